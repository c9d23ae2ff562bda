"""One estimator over all pairs of columns. Each column is ranked once."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zijax.analysis import significance
from zijax.analysis.blocks import matrix_of
from zijax.analysis.display import Displayed, Part, probability, shown, some
from zijax.analysis.selection import Selected
from zijax.errors import InputError, check_name
from zijax.estimators import ESTIMATORS
from zijax.estimators.keys import fill_levels
from zijax.inference import Inference
from zijax.inference.catalogue import ANALYTIC
from zijax.inference.doubts import Doubt
from zijax.text import csv_text

MAX_COLUMNS = 5000
_SHOWN_COLUMNS, _SHOWN_PAIRS = 10, 15


@dataclass(frozen=True, repr=False)
class Matrix(Displayed):
    """What `analyze` returns for a whole table. `matrix` is a pandas DataFrame."""

    estimator: str
    n: int
    missing: int  # cells; each pair of columns uses the rows that it has complete
    matrix: pd.DataFrame
    notes: list[str]
    read: str  # how the file was understood
    level: float
    _ranked: tuple[np.ndarray, np.ndarray] = field(compare=False)  # levels; which have a zero
    _pair_notes: tuple[np.ndarray, dict[int, str]] = field(compare=False)  # codes; their texts

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        """Of the test of independence that holds on sparse data. NaN with a constant column."""
        formula = ESTIMATORS[self.estimator]
        return self._square(significance.pvalues(formula, *self._ranked, self.matrix.to_numpy()))

    @cached_property
    def qvalues(self) -> pd.DataFrame:
        """Benjamini and Hochberg's (1995), with each tested pair counted once."""
        from scipy.stats import false_discovery_control

        found = self.pvalues.to_numpy()[np.triu_indices(len(self.matrix), 1)]
        if (tested := ~np.isnan(found)).any():
            found[tested] = false_discovery_control(found[tested])
        return self._square(found)

    def _square(self, upper: np.ndarray) -> pd.DataFrame:
        square = np.full(self.matrix.shape, np.nan)
        first, second = np.triu_indices(len(square), 1)
        square[first, second] = square[second, first] = upper
        return pd.DataFrame(square, self.matrix.index, self.matrix.columns)

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        first, second = np.triu_indices(len(self.matrix), 1)
        symmetric = ESTIMATORS[self.estimator].traits.symmetric
        return (first, second) if symmetric else (np.r_[first, second], np.r_[second, first])

    def pairs(self, intervals: bool = True) -> pd.DataFrame:
        """A row for each pair. Its interval, where there is a formula, takes far longer than p."""
        (first, second), names = self._pairs, self.matrix.columns
        present = (self._ranked[0] >= 0).astype(np.float32)
        n = (present @ present.T)[first, second].astype(int) if self.missing else self.n
        found = {"x": names[first], "y": names[second], "n": n}
        found["estimate"] = self.matrix.to_numpy()[first, second]
        codes = self._pair_notes[0][first, second]
        if intervals and self.estimator in ANALYTIC:
            formula, settings = ESTIMATORS[self.estimator], Inference(self.level, test="none")
            found |= significance.assessed(formula, *self._ranked, first, second, settings)
            codes |= np.nan_to_num(found.pop("_doubts")).astype(codes.dtype) & Doubt.WIDE.value
        found["pvalue"] = self.pvalues.to_numpy()[first, second]
        found["qvalue"] = self.qvalues.to_numpy()[first, second]
        return pd.DataFrame(found | {"note": pd.Series(codes).map(significance.texts_of(codes))})

    def to_json(self) -> str:
        values = self.matrix.to_numpy()
        content = {
            "n": self.n,
            "missing": self.missing,
            "estimator": self.estimator,
            "columns": list(self.matrix.columns),
            "matrix": np.where(np.isnan(values), np.array(None), values).tolist(),
            "notes": self.notes,
            "read": self.read,
        }
        return json.dumps(content)

    def to_csv(self) -> str:
        return csv_text(self.matrix.rename_axis("").reset_index(allow_duplicates=True))

    @property
    def _shows_q(self) -> bool:
        quick = significance.are_quick(ESTIMATORS[self.estimator], self._ranked[0])
        return quick or "pvalues" in vars(self)

    def plot(self, path: str | Path | None = None) -> Any:
        """A heat map with like columns together. A dot marks a q-value of at most 1 - level."""
        from zijax.report.figures import own_data

        rate = 1 - self.level
        marked = self.qvalues.to_numpy() <= rate
        return own_data.draw(own_data.heat_map, path, self.matrix, self.estimator, marked, rate)

    def _parts(self) -> list[Part]:
        names, values = list(self.matrix.columns), self.matrix.to_numpy()
        # A table's heads are its keys, so a name that repeats is padded.
        heads = [
            name + " " * k * (name in names[:k]) for k, name in enumerate(names[:_SHOWN_COLUMNS])
        ]
        square = [
            {"": name} | dict(zip(heads, map(shown, row), strict=True))
            for name, row in zip(names, values, strict=True)
            if len(names) <= _SHOWN_COLUMNS
        ]
        (first, second), found = self._pairs, ""
        order = np.argsort(-np.abs(values[first, second]), stable=True)[:_SHOWN_PAIRS]
        listed = [
            {"strongest pairs": names[a], "": names[b], self.estimator: shown(values[a, b])}
            | ({"q": probability(self.qvalues.iat[a, b])} if self._shows_q else {})
            for a, b in zip(first[order], second[order], strict=True)
        ]
        if self._shows_q:
            q = self.qvalues.to_numpy()[first, second]
            found = (
                f"{np.sum(q <= 1 - self.level):,} of {np.sum(q >= 0):,} pairs are associated at a "
                f"false discovery rate of {100 * (1 - self.level):g}% (q). "
            )
        return [
            self.read,
            f"{self.estimator} of {len(names):,} columns over {self.n:,} rows",
            square,
            listed,
            f"{found}--format pairs gives every pair with its interval, --format csv the matrix, "
            "and --plot its heat map.",
            *self.notes,
        ]


def all_pairs(selected: Selected, estimator: str, level: float) -> Matrix:
    (names, columns), notes = selected[:2], selected.notes
    formula, rows = ESTIMATORS[check_name("estimator", estimator, ESTIMATORS)], len(columns[0])
    if len(names) > MAX_COLUMNS or rows < formula.min_n:
        raise InputError(
            f"a matrix takes up to {MAX_COLUMNS:,} columns and {formula.min_n} or more rows, "
            f"got {len(names):,} and {rows:,}; --transpose swaps them"
        )
    keys, has_zero = np.full((len(names), rows), -1, np.int32), np.zeros(len(names), bool)
    for index, column in enumerate(columns):
        present = ~np.ma.getmaskarray(column)
        if len(values := column.data[present]):
            fill_levels(values[None], levels := np.empty((1, len(values)), np.int32))
            keys[index, present], lowest = levels[0], values.min()
            has_zero[index] = lowest == 0
            if formula.needs_nonnegative and lowest < 0:
                raise InputError(
                    f"{estimator} needs values >= 0, but {names[index]} holds {lowest}; "
                    "see --zero-below"
                )
    if missing := int(np.sum(keys < 0)):
        notes = [*notes, f"{missing:,} cells are missing; each pair uses its complete rows."]
    if not formula.traits.symmetric:
        notes = [*notes, f"{estimator} is not symmetric: x is the row, and y the column."]
    values = matrix_of(formula, keys, has_zero)
    pair_notes = significance.notes(formula, keys, has_zero, values)
    notes = [*notes, *_summarised(names, *pair_notes)]
    return Matrix(
        estimator,
        rows,
        missing,
        pd.DataFrame(values, names, names),
        notes,
        selected.read,
        Inference(level).level,
        (keys, has_zero),
        pair_notes,
    )


def _summarised(names: list[str], codes: np.ndarray, texts: dict[int, str]) -> list[str]:
    """Each note once, with the number of its pairs and the first few of them."""
    found = []
    for code, text in texts.items():
        if text and len(pairs := np.argwhere(np.triu(codes == code, 1))):
            named = some([f"{names[a]} with {names[b]}" for a, b in pairs[:3]])
            more = f" and {len(pairs) - 3:,} more pairs" if len(pairs) > 3 else ""
            found.append(f"{named}{more}: {text}.")
    return found
