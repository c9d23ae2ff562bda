"""Two estimators on the same draws. What they share cancels from the Monte-Carlo error."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from zijax.exact.catalogue import TARGETS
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
ACROSS_TRUTHS = ("coverage_difference", "rejection_difference")  # shares, which have no scale


class Estimand(NamedTuple):
    """What an estimator is scored against, throughout a study."""

    target: str  # a measure's or an estimator's name; empty for a number or a function
    truths: dict[Hashable, float]  # by scenario, where it is known

    def differs(self, other: "Estimand") -> bool:
        """Tau and rho differ even where both are 0, since the smaller scale would always win."""
        measures = {TARGETS[each.target].truth for each in (self, other) if each.target in TARGETS}
        return len(measures) > 1 or not all(
            math.isclose(self.truths[key], other.truths[key], rel_tol=1e-7, abs_tol=1e-7)
            for key in self.truths.keys() & other.truths.keys()
        )


def rivals(estimands: Mapping[str, Estimand]) -> list[list[str]]:
    """The estimators in groups of one truth. Those without any are kept apart from the rest."""
    found: list[list[str]] = []
    for name, own in estimands.items():
        for group in found:
            others = [estimands[each] for each in group]
            if bool(own.truths) == bool(others[0].truths) and not any(map(own.differs, others)):
                group.append(name)
                break
        else:
            found.append([name])
    return found


def compared(
    candidates: list[Means],
    own: tuple[str, Scoring],
    reference: tuple[str, Scoring],
    measures: tuple[str, ...] = COMPARISONS,
) -> dict[str, float]:
    """Own over or less the reference's; but precision is the reference's variance over own.

    Each figure comes from the candidate, plain or controlled, that gives the smaller error.
    Those not among `measures` are NaN.
    """
    found = dict.fromkeys(COMPARISONS, (math.nan, math.nan))
    for means in candidates:
        a, b = means.measures(*own), means.measures(*reference)
        smooth = {
            "mse_ratio": a["mse"] / b["mse"],
            "relative_precision": b["variance"] / a["variance"],
        }
        smooth |= {f"{m}_difference": a[m] - b[m] for m in ("mse", "bias", "coverage", "rejection")}
        for name in measures:
            value, error = means.with_error(smooth[name])
            if error < found[name][1] or math.isnan(found[name][0]):
                found[name] = value, error
    return {
        f"{name}{end}": value
        for name, pair in found.items()
        for end, value in zip(("", "_mcse"), pair, strict=True)
    }
