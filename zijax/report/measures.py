"""What kind of figure each measure is. Any column of a summary with an error beside it is one."""

from zijax.performance.comparison import COMPARISONS
from zijax.performance.features import AVERAGED, DISCOVERIES
from zijax.performance.on_request import level_in

RATIOS = ("se_ratio", "mse_ratio", "relative_precision")
SPREADS = ("sd", "mse", "rmse", "width", "mean_se", "mean_variance", "sd_se")
# The comparison with a reference that goes with a measure.
PAIRED = {"mse": "mse_ratio"} | {m: f"{m}_difference" for m in ("bias", *AVERAGED)}


def is_share(measure: str) -> bool:
    return (
        measure.startswith(("coverage", "rejection", "whole_range", "undefined", *DISCOVERIES))
        and measure not in COMPARISONS
    )


def has_scale(measure: str) -> bool:
    """Whether it is in the estimator's units, and so means something else under another truth."""
    is_relative = (
        measure in (*RATIOS, *COMPARISONS) or "relative" in measure or "percent" in measure
    )
    return not (is_relative or is_share(measure))


def benchmark(measure: str, level: float) -> float | None:
    """What it would ideally be, or would be for an equal of the reference."""
    if measure in RATIOS:
        return 1.0
    if measure in COMPARISONS or measure.endswith(("bias", "error_percent")):
        return 0.0
    if measure.startswith("rejection") or measure == "fdr":
        return level_in(measure) or 1 - level
    return level if measure.startswith("coverage") else None


def needs(measure: str) -> str:
    """Why a result may have no value of it."""
    if measure in COMPARISONS:
        return "another estimator than the reference, of the same truth or with the same inference"
    if measure.startswith(("rejection", *DISCOVERIES)):
        return "a test"
    if measure.startswith("coverage"):
        return "an interval and a true value"
    if "bias" in measure or measure in ("mse", "rmse"):
        return "a true value"
    return "defined estimates" if measure in ("mean", "sd") else "an interval or a standard error"
