"""Rows of column sums or means, known by their values wherever they stand."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from zijax.datafiles.table import Table

_MAX_COLUMNS = 50
_BEYOND_CHANCE, _BEYOND_CHANCE_AT_AN_END = 1000, 20  # ways in which the row could have differed


def drop_summaries(table: Table, chosen: Sequence[int]) -> None:
    """Leave out a row that is clearly a summary, and note one that may be."""
    columns = [
        np.ma.filled(table.numbers(index).astype(float), np.nan) for index in chosen[:_MAX_COLUMNS]
    ]
    values, lines = np.transpose(columns), table.columns[0].index
    if len(values) < 4 or not np.isfinite(np.nansum(values)):
        return
    ends = {0, len(values) - 2, len(values) - 1}
    by_size = np.nansum(np.abs(values), 1)
    from_mean = np.nansum(np.abs(values - np.nansum(values, 0) / len(values)), 1)
    suspects = sorted({*ends, int(by_size.argmax()), int(from_mean.argmin())})
    doubtful = []
    for rows in [*itertools.combinations(suspects, 2), *((row,) for row in suspects)]:
        others = np.delete(values, rows, 0)
        kinds, ways = zip(*(_summary(values[row], others) for row in rows), strict=True)
        needed = (_BEYOND_CHANCE_AT_AN_END if row in ends else _BEYOND_CHANCE for row in rows)
        if all(count >= least for count, least in zip(ways, needed, strict=True)):
            for row, kind in zip(rows, kinds, strict=True):
                table.notes.append(f"Row {lines[row]} holds the column {kind}, and is left out.")
            return table.keep_rows(~np.isin(np.arange(len(values)), rows))
        if len(rows) == 1 and ways[0] > 1:
            doubtful.append(
                f"Row {lines[rows[0]]} equals the column {kinds[0]}; that may be chance, so it "
                "stays."
            )
    table.notes += doubtful[:1]
    return None


def _summary(row: np.ndarray, others: np.ndarray) -> tuple[str, float]:
    """Which summary the row is, and roughly among how many rows chance would have had to hit it."""
    filled = np.isfinite(row) & (np.isfinite(others).sum(0) > 2)
    row, others = row[filled], others[:, filled]
    varied = np.count_nonzero(np.nan_to_num(others), 0) > 1
    if varied.sum() < 2:
        return "", 0
    step, own_step = _step(others), _step(row[None])
    if np.allclose(row, np.nansum(others, 0), rtol=1e-9, atol=0):
        return "sums", np.prod(np.clip(np.abs(row) / step, 1, 1e3)[varied])
    if np.all(np.abs(row - np.nanmean(others, 0)) <= np.minimum(own_step / 2, step / 4) + 1e-12):
        # A mean has more decimals than the data; a row without them is just a central one.
        finer = own_step < step
        return "means", np.prod(np.where(finer, 30.0, 1.5 if len(others) < 10 else 1)[varied])
    return "", 0


def _step(values: np.ndarray) -> Any:
    """By column: the unit of the last decimal that it uses."""
    rounded = (
        np.isclose(values, values.round(k), rtol=1e-12, atol=0, equal_nan=True) for k in range(9)
    )
    return 10.0 ** -sum(~each.all(0) for each in rounded)
