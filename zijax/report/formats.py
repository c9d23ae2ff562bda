"""A table as CSV, Markdown and LaTeX."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from zijax.report.notation import MEASURE_NAMES, look, value_text, with_mathematics
from zijax.text import csv_text, exact_text, with_error

_LATEX = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, LaTeX would read these two as options
    "*": "{*}",
}
_ROWS_ON_A_PAGE = 40


class Cell(NamedTuple):
    text: str
    is_number: bool
    bold: bool


@dataclass(frozen=True)
class Table:
    """A column X that has a column X_mcse is shown with its error. "A|B" is B under the head A."""

    name: str
    caption: str
    frame: pd.DataFrame
    exact: tuple[str, ...] = ("truth", "limit")
    bold: frozenset[tuple[Any, str]] = field(default_factory=frozenset)  # (row, column)
    decimals: int = 6  # of the exact columns

    @property
    def columns(self) -> list[str]:
        return [c for c in self.frame if not (c.endswith("_mcse") and c[:-5] in self.frame)]

    def _head(self, column: str) -> list[str]:
        is_figure = f"{column}_mcse" in self.frame or column in self.exact
        return column.split("|", 1) if is_figure else [column]

    @property
    def heads(self) -> list[str]:
        return [" ".join(self._head(column)) for column in self.columns]

    def rows(self) -> list[list[Cell]]:
        columns = self.columns
        return [
            [self._cell(row, column, (index, column) in self.bold) for column in columns]
            for index, row in self.frame.to_dict("index").items()
        ]

    def _cell(self, row: dict[str, Any], column: str, bold: bool) -> Cell:
        value = row[column]
        if f"{column}_mcse" in row:
            return Cell(with_error(value, row[f"{column}_mcse"]), True, bold)
        if pd.isna(value):
            return Cell("-", True, False)
        text = exact_text(value, self.decimals) if column in self.exact else value_text(value)
        return Cell(text, bool(re.fullmatch(r"-?[\d.]+", text)), bold)

    def csv(self) -> str:
        names = dict(zip(self.columns, self.heads, strict=True))
        names |= {f"{column}_mcse": f"{head}_mcse" for column, head in names.items()}
        return csv_text(self.frame.rename(columns=names))

    def markdown(self) -> str:
        def cell(each: Cell) -> str:
            text = each.text if each.is_number else _markdown(each.text)
            return f"**{text}**" if each.bold else text

        rows = self.rows()
        lines = [
            [_markdown(value_text(head)) for head in self.heads],
            ["--:" if each.is_number else ":--" for each in rows[0]],
            *(map(cell, row) for row in rows),
        ]
        return (
            "".join(f"| {' | '.join(line)} |\n" for line in lines)
            + f"\n{_markdown(self.caption)}\n"
        )

    def _rounded(self) -> "Table":
        """True values with one more decimal than the finest Monte-Carlo error needs."""
        errors = self.frame.filter(regex=r"(mean|bias)_mcse$").to_numpy(float)
        finest = errors[errors > 1e-13].min(initial=1e-3)
        return replace(self, decimals=min(1 - math.floor(math.log10(finest)), 6))

    def latex(self) -> str:
        def cell(each: Cell) -> str:
            if not each.is_number:
                return _latex(each.text)
            text = "--" if each.text == "-" else re.sub("^-", "$-$", each.text)
            return rf"\textbf{{{text}}}" if each.bold else text

        def line(cells: Any) -> str:
            return " & ".join(cells) + r" \\"

        rows, parts = self._rounded().rows(), [self._head(column) for column in self.columns]
        head = [line(_latex(part[-1]) for part in parts), r"\midrule"]
        if any(len(part) > 1 for part in parts):
            tops = pd.Series([part[0] if len(part) > 1 else "" for part in parts])
            runs = [run for _, run in tops.groupby((tops != tops.shift()).cumsum())]
            spans = (rf"\multicolumn{{{len(run)}}}{{c}}{{{_latex(run.iloc[0])}}}" for run in runs)
            rules = (
                rf"\cmidrule(lr){{{r.index[0] + 1}-{r.index[-1] + 1}}}" for r in runs if r.iloc[0]
            )
            head = [line(spans), "".join(rules), *head]
        layout = "".join("r" if each.is_number else "l" for each in rows[0])
        lines = [r"% Needs \usepackage{booktabs,graphicx}"]
        # A table that breaks across pages cannot be scaled, so each page gets one of its own.
        pages = math.ceil(len(rows) / _ROWS_ON_A_PAGE)
        for page in range(pages):
            own = rows[page * len(rows) // pages : (page + 1) * len(rows) // pages]
            lines += [
                r"\begin{table}\centering\small",
                r"\addtocounter{table}{-1}\caption[]{Continued.}"
                if page
                else rf"\caption{{{_escaped(self.caption)}}}\label{{tab:{self.name}}}",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                rf"\begin{{tabular}}{{{layout}}}",
                *[r"\toprule", *head, *(line(map(cell, row)) for row in own), r"\bottomrule"],
                r"\end{tabular}}",
                r"\end{table}" + r"\clearpage" * (pages > 1),
            ]
        return "\n".join([*lines, ""])


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _latex(text: str) -> str:
    if text in look().labels:
        return with_mathematics(look().labels[text], _escaped)
    return look().symbols.get(text) or MEASURE_NAMES.get(text) or _escaped(text)


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in value_text(text))
