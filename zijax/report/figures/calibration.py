"""Coverage in every scenario of a wide grid, at a glance."""

import numpy as np

from zijax.report.figures import style
from zijax.report.notation import plot_symbol, plot_text
from zijax.report.view import View, batches

_MIN_SCENARIOS = 12


def coverage_strips(view: View) -> style.Pages:
    if not view.inference or len(view.summary) < _MIN_SCENARIOS * len(view.estimators):
        return
    coverage = view.summary["coverage_limit"].fillna(view.summary["coverage"])
    scored = view.summary.assign(coverage=coverage).dropna(subset="coverage")
    sizes = sorted(scored["n"].unique())
    for names in batches(list(scored["estimator"].unique()), 12):
        figure, axes = style.panels(len(names), 4, 1.7, sharey=True)
        for axis, name in zip(axes, names, strict=True):
            rows = scored[scored["estimator"] == name]
            order = rows.groupby("n")["width"].rank(method="first", pct=True)
            place = np.searchsorted(sizes, rows["n"]) + 0.8 * (order - 0.5)
            shade = rows["whole_range"].fillna(0)
            dots = axis.scatter(place, rows["coverage"], 4, shade, vmin=0, vmax=1, linewidth=0)
            axis.axhline(view.inference["level"], color="black", linewidth=0.7, linestyle="--")
            axis.set_xticks(range(len(sizes)), map(plot_text, sizes))
            axis.set_title(f"{plot_symbol(name)}\nlowest: {rows['coverage'].min():.1%}")
        figure.colorbar(dots, ax=axes, shrink=0.8, label="Share of whole-range intervals")
        figure.supxlabel("Sample size; within each, from narrow to wide intervals", fontsize=8)
        figure.supylabel("Coverage", fontsize=8)
        yield figure, "Coverage of each estimator's limit, or else its truth; a dot is a scenario."
