"""One estimator over all pairs of columns. Each column is ranked once."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zijax.analysis.blocks import matrix_of
from zijax.errors import InputError, check_name
from zijax.estimators import ESTIMATORS
from zijax.estimators.keys import fill_levels
from zijax.text import aligned, csv_text, printable

MAX_COLUMNS = 5000
_SHOWN_COLUMNS = 10


@dataclass(frozen=True, repr=False)
class Matrix:
    """What `analyze` returns for a whole table. `matrix` is a pandas DataFrame."""

    estimator: str
    n: int
    missing: int  # cells; each pair of columns uses the rows that it has complete
    matrix: pd.DataFrame
    notes: list[str]

    def to_json(self) -> str:
        values = self.matrix.to_numpy()
        content = {
            "n": self.n,
            "missing": self.missing,
            "estimator": self.estimator,
            "columns": list(self.matrix.columns),
            "matrix": np.where(np.isnan(values), np.array(None), values).tolist(),
            "notes": self.notes,
        }
        return json.dumps(content)

    def to_csv(self) -> str:
        return csv_text(self.matrix.rename_axis("").reset_index(allow_duplicates=True))

    def plot(self, path: str | Path | None = None) -> Any:
        """A heat map."""
        from zijax.report.figures import own_data

        return own_data.draw(own_data.heat_map, path, self.matrix, self.estimator)

    def __repr__(self) -> str:
        names, values = list(self.matrix.columns), self.matrix.to_numpy()
        lines = [f"{self.estimator} of {len(names):,} columns over {self.n:,} rows", ""]
        if len(names) <= _SHOWN_COLUMNS:
            cells = [
                [name, *(f"{v:.4f}" for v in row)] for name, row in zip(names, values, strict=True)
            ]
            lines += aligned([dict(enumerate(row)) for row in cells], ["", *names])
        else:
            first, second = np.triu_indices(len(names), 1)
            if not ESTIMATORS[self.estimator].symmetric:
                first, second = np.r_[first, second], np.r_[second, first]
            order = np.argsort(-np.abs(values[first, second]), stable=True)[:15]
            lines += aligned(
                [
                    {
                        "strongest pairs": names[a],
                        "": names[b],
                        self.estimator: f"{values[a, b]:.4f}",
                    }
                    for a, b in zip(first[order], second[order], strict=True)
                ]
            )
            lines += ["", "--format csv gives the whole matrix, and --plot its heat map."]
        return "\n".join([*lines, *map(printable, self.notes)])

    def _repr_html_(self) -> str:
        table = self.matrix.round(3).to_html(max_rows=40, max_cols=20, border=0)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{self.estimator}</p>{table}</div>'


def all_pairs(names: list[str], columns: list[Any], estimator: str, notes: list[str]) -> Matrix:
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
    if not formula.symmetric:
        notes = [*notes, f"{estimator} is not symmetric: x is the row, and y the column."]
    values = matrix_of(formula, keys, has_zero)
    return Matrix(estimator, rows, missing, pd.DataFrame(values, names, names), notes)
