"""One estimator over all pairs of columns. Each column is ranked once."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from zijax.counting import Algorithm, Column, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.counting.lanes import running_sum, tally
from zijax.engine.devices import Hardware
from zijax.errors import InputError, check_name
from zijax.estimators import ESTIMATORS, Formula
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
    keys = np.full((rows, len(names)), -1, np.int32)
    has_zero = np.zeros(len(names), bool)
    for index, column in enumerate(columns):
        present = ~np.ma.getmaskarray(column)
        values, keys[present, index] = np.unique(column.data[present], return_inverse=True)
        has_zero[index] = len(values) and values[0] == 0
        if formula.needs_nonnegative and len(values) and values[0] < 0:
            raise InputError(
                f"{estimator} needs values >= 0, but {names[index]} holds {values[0]}; "
                "see --zero-below"
            )
    if missing := int(np.sum(keys < 0)):
        notes = [*notes, f"{missing:,} cells are missing; each pair uses its complete rows."]
    if not formula.symmetric:
        notes = [*notes, f"{estimator} is not symmetric: x is the row, and y the column."]
    values = _in_blocks(formula, keys, has_zero, bool(missing))
    return Matrix(estimator, rows, missing, pd.DataFrame(values, names, names), notes)


def _in_blocks(formula: Formula, keys: np.ndarray, has_zero: np.ndarray, gaps: bool) -> np.ndarray:
    """Columns with few values come first, so that their blocks can use small tables."""
    (rows, count), hardware = keys.shape, Hardware.find("auto")
    levels = keys.max(0) + 2  # one more for the rows that a pair drops
    order = np.argsort(levels, stable=True)
    width = min(count, 16 if rows <= 2**15 else 1)
    blocks = [np.resize(order[start : start + width], width) for start in range(0, count, width)]
    tiles = [(keys[:, block], has_zero[block]) for block in blocks]
    few = padded_levels(levels.max(where=levels <= 32, initial=2))
    matrix = np.empty((count, count))

    def fill(pair: tuple[int, int]) -> None:
        first, second = (blocks[index] for index in pair)
        size = next(s for s in (few, 128, rows + 1) if s >= levels[[first, second]].max())
        algorithm = Algorithm.choose("auto", Shape(rows, size, size), hardware.on_cpu)
        with jax.enable_x64(True):
            found = np.asarray(_block(formula, algorithm, size, gaps, *(tiles[k] for k in pair)))
        matrix[np.ix_(first, second)] = found
        if formula.symmetric:
            matrix[np.ix_(second, first)] = found.T

    fill((0, 0))  # compiles before the threads start
    with ThreadPoolExecutor(hardware.threads) as pool:
        pairs = itertools.product(range(len(blocks)), repeat=2)
        list(pool.map(fill, ((a, b) for a, b in pairs if a <= b or not formula.symmetric)))
    return np.triu(matrix) + np.triu(matrix, 1).T if formula.symmetric else matrix


@jax.jit(static_argnums=(0, 1, 2, 3))
def _block(
    formula: Formula, algorithm: Algorithm, levels: int, gaps: bool, xs: Any, ys: Any
) -> Any:
    y, y_zero = ys

    def against_block(column: tuple[jax.Array, jax.Array]) -> jax.Array:
        pair, n = [jnp.broadcast_to(column[0][:, None], y.shape), y], None
        if gaps:
            complete = ((pair[0] >= 0) & (y >= 0)).astype(jnp.int32)
            place, top = running_sum(complete), levels - 1
            n = place[-1]
            # Complete rows move to the front; what is left at the end ranks above all.
            pair = [
                top + tally(place - complete, (k - top) * complete, len(y), jnp.int32) for k in pair
            ]
        sample = Sample(Column(pair[0], column[1], levels), Column(pair[1], y_zero, levels), n)
        counts = algorithm.count(sample)
        return jnp.where(counts.n >= formula.min_n, formula.of(counts), jnp.nan)

    return jax.lax.map(against_block, (xs[0].T, xs[1]))
