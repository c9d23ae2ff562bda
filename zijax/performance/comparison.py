"""Two estimators on the same draws. What they share cancels from the Monte-Carlo error."""

import math

from zijax.performance.joint import Means
from zijax.performance.measures import Scoring

COMPARISONS = (
    "mse_ratio",
    "mse_difference",
    "relative_precision",
    "bias_difference",
    "coverage_difference",
    "rejection_difference",
)


def compared(
    candidates: list[Means], own: tuple[str, Scoring], reference: tuple[str, Scoring]
) -> dict[str, float]:
    """Own over or less the reference's; but precision is the reference's variance over own.

    Each figure comes from the candidate, plain or controlled, that gives the smaller error.
    """
    found = dict.fromkeys(COMPARISONS, (math.nan, math.nan))
    for means in candidates:
        a, b = means.measures(*own), means.measures(*reference)
        smooth = {
            "mse_ratio": a["mse"] / b["mse"],
            "relative_precision": b["variance"] / a["variance"],
        }
        smooth |= {f"{m}_difference": a[m] - b[m] for m in ("mse", "bias", "coverage", "rejection")}
        for name, each in smooth.items():
            value, error = means.with_error(each)
            if error < found[name][1] or math.isnan(found[name][0]):
                found[name] = value, error
    return {
        f"{name}{end}": value
        for name, pair in found.items()
        for end, value in zip(("", "_mcse"), pair, strict=True)
    }
