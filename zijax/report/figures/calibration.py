"""Coverage in every scenario of a wide grid, at a glance."""

import numpy as np

from zijax.report.figures import style
from zijax.report.measures import is_share
from zijax.report.notation import plain_name, plot_symbol, plot_text
from zijax.report.paging import batches
from zijax.report.view import Unfit, View

_MIN_SCENARIOS = 12


def coverage_strips(view: View) -> style.Pages:
    if not (view.having("coverage") or view.having("coverage_limit")):
        raise Unfit("needs intervals and a true value")
    if view.settings < _MIN_SCENARIOS:
        raise Unfit(f"needs {_MIN_SCENARIOS} or more settings")
    asked = [each for each in view.measures or () if each.startswith("coverage")]
    measure = next(filter(is_share, asked), None)
    if measure:
        coverage, caption = view.summary[measure], plain_name(measure)
    else:
        coverage = view.summary["coverage_limit"].fillna(view.summary["coverage"])
        caption = "Coverage of each estimator's limit, or else its truth"
    scored = view.in_order(view.summary.assign(coverage=coverage).dropna(subset="coverage"))
    sizes = sorted(scored["n"].unique())
    for names in batches(list(scored["estimator"].unique()), 12):
        figure, axes = style.panels(len(names), 4, 1.7, sharey=True)
        for axis, name in zip(axes, names, strict=True):
            rows = scored[scored["estimator"] == name]
            order = rows.groupby("n")["width"].rank(method="first", pct=True)
            place = np.searchsorted(sizes, rows["n"]) + 0.8 * (order - 0.5)
            shade = rows["whole_range"].fillna(0)
            dots = axis.scatter(place, rows["coverage"], 4, shade, vmin=0, vmax=1, linewidth=0)
            axis.axhline(view.level(name), color="black", linewidth=0.7, linestyle="--")
            axis.set_xticks(range(len(sizes)), map(plot_text, sizes))
            axis.set_title(f"{plot_symbol(name)}\nlowest: {rows['coverage'].min():.1%}")
        figure.colorbar(dots, ax=axes, shrink=0.8, label="Share of whole-range intervals")
        size = plot_symbol("n", "Sample size")
        figure.supxlabel(f"{size}; within each, from narrow to wide intervals", fontsize=8)
        figure.supylabel(plot_symbol(measure or "coverage"), fontsize=8)
        yield style.Page(figure, f"{caption}; a dot is a scenario.", names, [measure or "coverage"])
