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
    means: Means | None, own: tuple[str, Scoring], reference: tuple[str, Scoring]
) -> dict[str, float]:
    """Own over or less the reference's; but precision is the reference's variance over own."""
    found = dict.fromkeys(COMPARISONS, (math.nan, math.nan))
    if means:
        a, b = means.measures(*own), means.measures(*reference)
        smooth = {
            "mse_ratio": a["mse"] / b["mse"],
            "relative_precision": b["variance"] / a["variance"],
        }
        smooth |= {f"{m}_difference": a[m] - b[m] for m in ("mse", "bias", "coverage", "rejection")}
        found |= {name: means.with_error(each) for name, each in smooth.items()}
    return {
        f"{name}{end}": value
        for name, pair in found.items()
        for end, value in zip(("", "_mcse"), pair, strict=True)
    }
