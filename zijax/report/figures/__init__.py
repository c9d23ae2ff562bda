"""Figures. Each kind yields its pages with their captions, or nothing if the study does not fit."""

from zijax.report.figures import (
    bounds,
    boxplots,
    calibration,
    comparison,
    convergence,
    finite_bias,
    lollipop,
    nested_loop,
    normality,
    zips,
)

KINDS = {
    "bounds_by_n": bounds.by_sample_size,
    "bounds": bounds.against_inflation,
    "interval": bounds.against_bits,
    "bias": finite_bias.against_n,
    "comparison": comparison.against_reference,
    "convergence": convergence.log_log,
    "normality": normality.against_n,
    "variance": convergence.variances,
    "coverage": calibration.coverage_strips,
    "boxplots": boxplots.boxplots,
    "lollipop": lollipop.lollipops,
    "zip": zips.zip_plots,
    "nested_loop": nested_loop.nested_loops,
}
