"""An estimator's components, condensed into a few numbers a replication.

Those form an ordinary series, so every average over pairs has its error over replications.
"""

from typing import NamedTuple

import numpy as np

from zijax.components import Components
from zijax.performance.features import CHECKSUM, Fields, covers, rejects
from zijax.performance.moments import Moments

UNTESTED = -1  # in `is_null`, for the pairs of a covariate
_GOLDEN = (5**0.5 - 1) / 2  # its multiples give each component a weight of its own


class Truths(NamedTuple):
    """By component. NaN stands for unknown."""

    components: Components
    values: np.ndarray
    is_null: np.ndarray  # 1 where a discovery would be false, and 0 where it would be true


def condensed(fields: Fields, truths: Truths, level: float) -> Fields:
    """From fields of shape (replications, components). Each mean is over those that are defined."""
    scored = truths.components.scored
    scored = scored[truths.is_null[scored] != UNTESTED]
    own = {name: each[:, scored] for name, each in fields.items() if name != "_doubts"}
    truth, estimate = truths.values[scored], own["estimate"]
    nothing = np.full(len(estimate), np.nan)
    known = truth[np.isfinite(truth)]
    error = _finite(estimate - truth if len(known) else estimate)
    found = {
        "estimate": mean_over_components(error) + (known.mean() if len(known) else 0),
        "squared_error": mean_over_components(error**2) if len(known) else nothing,
        "largest_error": np.fmax.reduce(abs(error), 1) if len(known) else nothing,
        CHECKSUM: mean_over_components(error * (np.arange(1, len(scored) + 1) * _GOLDEN % 1)),
        "undefined_share": 1 - np.isfinite(estimate).mean(1),
    }
    if "_doubts" in fields:  # any pair's
        doubts = np.nan_to_num(fields["_doubts"][:, scored]).astype(int)
        found["_doubts"] = 1.0 * np.bitwise_or.reduce(np.where(doubts % 2, 0, doubts), 1)
    found |= dict.fromkeys(["coverage", "width", "rejection", "fdr", "power", "fwer"], nothing)
    if "low" in own:
        found["coverage"] = mean_over_components(covers(own, truth, truth))
        found["width"] = mean_over_components(
            np.where(np.isfinite(estimate), own["high"] - own["low"], np.nan)
        )
    if "pvalue" in own:
        found["rejection"] = mean_over_components(rejects(own, 1 - level))
        if not np.isnan(is_null := truths.is_null[scored]).any():
            found |= _of_discoveries(own["pvalue"], is_null == 1, 1 - level)
    return found


def _of_discoveries(pvalues: np.ndarray, is_null: np.ndarray, rate: float) -> Fields:
    """At the threshold of Benjamini and Hochberg (1995), over the pairs that have a p-value."""
    ordered, tested = np.sort(pvalues), (~np.isnan(pvalues)).sum(1, keepdims=True)
    passes = ordered * tested <= rate * (1 + 1e-12) * np.arange(1, len(is_null) + 1)
    discovered = pvalues <= np.where(passes, ordered, -1).max(1, keepdims=True)
    false, count = (discovered & is_null).sum(1), discovered.sum(1)
    found = {"fdr": false / np.maximum(count, 1), "fwer": 1.0 * (false > 0)}
    found["power"] = (count - false) / (np.sum(~is_null) or np.nan)
    return {name: np.where(tested[:, 0] > 0, each, np.nan) for name, each in found.items()}


def _finite(values: np.ndarray) -> np.ndarray:
    return values if np.isfinite(values).all() else np.where(np.isfinite(values), values, np.nan)


def mean_over_components(values: np.ndarray) -> np.ndarray:
    if not (missing := np.isnan(values)).any():
        return values.mean(1)
    count = (~missing).sum(1)
    return np.where(missing, 0, values).sum(1) / np.where(count, count, np.nan)


def component_moments(name: str, fields: Fields, truth: np.ndarray, level: float) -> Moments:
    """With a first axis of components. Its features do not depend on the fields that are there."""
    nothing = np.full_like(fields["estimate"], np.nan)
    features = {
        "estimate": fields["estimate"],
        "coverage": covers(fields, truth, truth) if "low" in fields else nothing,
        "rejection": rejects(fields, 1 - level) if "pvalue" in fields else nothing,
    }
    with np.errstate(all="ignore"):
        return Moments.of({(name, feature): each.T for feature, each in features.items()})
