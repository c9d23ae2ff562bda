"""Signs in a whole table that its rows are not alike and independent."""

import numpy as np
from scipy import special

from zijax.analysis.ranked import Ranked
from zijax.estimators.data import Data
from zijax.estimators.kendall import tau_a
from zijax.inference.arrangement import order_matters
from zijax.inference.doubts import NOTES, Doubt

_COLUMNS, _ROWS = 64, 2**14  # that are looked at
_PAIRS = 4
_FEWEST_COLUMNS = 5


def _some(ranked: Ranked) -> np.ndarray:
    """The numbers of some columns, spread over the table."""
    return np.unique(np.linspace(0, len(ranked.keys) - 1, _COLUMNS).astype(int))


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(-1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-300)


def of_the_order(ranked: Ranked) -> list[str]:
    """The pairs among the columns whose neighbours are most alike are tested, as `infer` does."""
    keys = ranked.keys[:, :_ROWS]
    steps = np.diff(np.where(keys < 0, np.nan, keys.astype(np.float32)))
    if (((steps > 0).any(1) ^ (steps < 0).any(1)) & (np.nansum(steps != 0, 1) > 1)).any():
        return []  # it is sorted by a column
    keys = keys[_some(ranked)]
    z = _standardised(np.where(keys < 0, keys.mean(1, keepdims=True), keys))
    # Each column's score at lag 1, less what its rare values can give by chance.
    score = (z[:, 1:] * z[:, :-1]).sum(1) - 2 * (z**4).sum(1)
    top = np.argsort(-score)[:_PAIRS]
    top = top[score[top] * np.sqrt(z.shape[1]) > -special.ndtri(0.005 / len(z))]
    if len(top) < 2:
        return []
    ranks = np.where(keys[top] < 0, np.nan, keys[top])
    found = Data(ranks[1:], ranks[0], [tau_a], "omit", "auto").run(order_matters, ())
    return [f"In some columns, {NOTES[Doubt.ORDER]}."] if found.any() else []


def of_the_totals(columns: "list[np.ma.MaskedArray] | np.ndarray", ranked: Ranked) -> list[str]:
    """Counts whose common factor alone gives a typical pair a score of a half, or more."""
    if len(columns) < _FEWEST_COLUMNS or not (ranked.lowest >= 0).all():
        return []
    counts = np.array([np.ma.filled(columns[k][:_ROWS], 0) for k in _some(ranked)], float)
    if (counts % 1).any() or (not (counts == 0).any() and counts.max() < 20):
        return []  # as ratings on a scale are
    totals = sum(np.ma.filled(each[:_ROWS], 0).astype(float) for each in columns)
    own, rest = (_standardised(np.log1p(each)) for each in (counts, totals - counts))
    shared, n = float(np.mean((own * rest).sum(1))), counts.shape[1]
    if shared < 3 / np.sqrt(n * len(counts) / 2) or shared**2 * np.sqrt(n) < 0.25:
        return []
    low, high = np.percentile(totals, [5, 95])
    return [
        f"The rows' totals vary, mostly from {low:,.0f} to {high:,.0f}, and most columns rise with "
        'them. If that is depth or effort, it alone makes pairs look associated: use given="total" '
        "(--given total)."
    ]
