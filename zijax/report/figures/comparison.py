"""Each estimator against a reference, so that one poor estimator does not flatten the rest."""

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from zijax.performance.comparison import COMPARISONS
from zijax.report.figures import style
from zijax.report.figures.bounds import has_own_figure
from zijax.report.notation import MEASURE_NAMES, plot_symbol, plot_text
from zijax.report.view import View, groups, pages

_RATIOS = ("mse_ratio", "relative_precision")


def against_reference(view: View) -> style.Pages:
    others = [name for name in view.estimators if name != view.reference]
    if not others or has_own_figure(view) or not view.result.contest.paired_errors:
        return
    along = "n" if "n" in view.varied else view.varied[-1]
    by = [name for name in view.varied if name != along]
    places = {value: k for k, value in enumerate(view.summary[along].astype(object).unique())}
    for measure in [m for m in view.measures or () if m in COMPARISONS] or ["mse_ratio"]:
        frame = view.compared[view.compared["estimator"].isin(others)].dropna(subset=measure)
        columns = min(frame[by[-1]].nunique(), 4) if by and len(frame) else 1
        for page in pages(groups(frame, by), 12) if len(frame) else ():
            figure, axes = style.panels(len(page), columns, 1.7, sharex=True, sharey=True)
            for axis, (labels, rows) in zip(axes, page, strict=True):
                axis.axhline(float(measure in _RATIOS), color="black", linewidth=0.7)
                for name, own in rows.groupby("estimator", sort=False):
                    look = style.look(view.estimators.index(name)) | {"elinewidth": 0.6}
                    at, error = own[along].map(places), 1.96 * own[f"{measure}_mcse"]
                    axis.errorbar(at, own[measure], error, label=plot_symbol(name), **look)
                axis.set_xticks(range(len(places)), map(plot_text, places))
                style.title(axis, labels)
            if measure in _RATIOS and (values := frame[measure]).min() > 0:
                _ratio_axis(axes[0], min(values.min(), 1), max(values.max(), 1))
            figure.supxlabel(plot_symbol(along), fontsize=8)
            figure.supylabel(
                f"{plot_symbol(measure)}, against {plot_symbol(view.reference)}", fontsize=8
            )
            figure.set_label(measure)
            style.legend(figure)
            yield (
                figure,
                (
                    f"{MEASURE_NAMES[measure]}, against {view.reference} on the same draws. "
                    "The bars mark paired 95% Monte-Carlo intervals."
                ),
            )


def _ratio_axis(axis: Axes, low: float, high: float) -> None:
    if high > 4 * low:
        axis.set_yscale("log")
        axis.yaxis.set_major_formatter("{x:g}")
        axis.yaxis.set_minor_formatter(NullFormatter())
        if high < 100 * low:
            axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
