"""Points that are spread over a region: a measure against each parameter, or against two."""

import itertools

import numpy as np
import pandas as pd

from zijax.report.figures import style, ticks
from zijax.report.notation import plain_name, plot_symbol
from zijax.report.paging import batches
from zijax.report.view import Unfit, View

_COLUMNS, _MAX_PANELS, _MAX_MAPS = 3, 12, 3


def scatters(view: View) -> style.Pages:
    if view.settings < 2 or view.panels or view.y_parameter:
        raise Unfit("needs a parameter that varies, and takes no panels and a measure as y")
    for measure in view.plotted or view.aims[:1]:
        frame = view.frame_with([measure])
        for names in view.batches_for([measure], len(style.COLOURS)):
            for keys in batches([view.x] if view.x else view.varied, _MAX_PANELS):
                figure, axes = style.panels(len(keys), _COLUMNS, 2.0, sharey=True)
                for axis, key in zip(axes, keys, strict=True):
                    places = ticks.along([axis], frame[key], _is_logarithmic(frame[key]))
                    for name in names:
                        own = frame["estimator"] == name
                        look = style.look(view.estimators.index(name), linestyle="", markersize=2)
                        axis.plot(places[own], frame[measure][own], label=plot_symbol(name), **look)
                    style.benchmarks(axis, view, measure, names)
                    axis.set_xlabel(plot_symbol(key))
                figure.supylabel(style.measure_label(view, measure), fontsize="medium")
                style.legend(figure)
                figure.set_label(measure)
                caption = (
                    f"{plain_name(measure)} at each point, against each parameter. The scatter is "
                    "that of the other parameters, and Monte-Carlo noise."
                )
                yield style.Page(figure, caption, names, [measure])


def maps(view: View) -> style.Pages:
    numeric = [key for key in view.varied if ticks.is_numeric(view.summary[key])]
    numeric.sort(key=lambda key: -view.summary[key].nunique())
    asked = [key for key in (view.x, view.y_parameter) if key]
    if len(numeric) < 2 or view.panels or not set(asked) <= set(numeric):
        raise Unfit("needs two numeric parameters that vary, as x and y, and takes no panels")
    pairs = [
        (x, y)
        for x, y in (itertools.permutations if asked else itertools.combinations)(numeric, 2)
        if view.x in (None, x) and view.y_parameter in (None, y)
    ]
    # Each point is there at every listed n, so those get maps of their own.
    by_size = view.summary.duplicated([k for k in view.varied if k != "n"] + ["estimator"]).any()
    pages = (
        (measure, x, y, n)
        for measure, (x, y) in itertools.product(view.plotted or view.aims[:1], pairs[:_MAX_MAPS])
        for n in (view.summary["n"].unique() if by_size and "n" not in (x, y) else [None])
    )
    for measure, x, y, n in pages:
        frame = view.frame_with([measure])
        frame = frame if n is None else frame[frame["n"] == n]
        if frame.duplicated([x, y, "estimator"]).any():
            if asked:
                raise Unfit(f"has several points at one {x} and {y}; choose some with where")
            continue
        for names in view.batches_for([measure], _MAX_PANELS):
            figure, axes = style.panels(len(names), _COLUMNS, 2.4, sharex=True, sharey=True)
            places = ticks.along(axes, frame[x], _is_logarithmic(frame[x]))
            values = frame[measure][frame["estimator"].isin(names)]
            scale = {"vmin": values.min(), "vmax": values.max(), "s": 12, "linewidths": 0}
            for axis, name in zip(axes, names, strict=True):
                own = frame["estimator"] == name
                dots = axis.scatter(places[own], frame[y][own], c=frame[measure][own], **scale)
                axis.set_yscale("log" if _is_logarithmic(frame[y]) else "linear")
                style.title(axis, {"estimator": name} | ({"n": n} if n else {}))
            figure.colorbar(dots, ax=axes, label=style.measure_label(view, measure))
            figure.supxlabel(plot_symbol(x), fontsize="medium")
            figure.supylabel(plot_symbol(y), fontsize="medium")
            figure.set_label(measure)
            caption = (
                f"{plain_name(measure)} at each point, by {plain_name(x)} and {plain_name(y)}."
            )
            yield style.Page(figure, caption, names, [measure])


def _is_logarithmic(values: pd.Series) -> bool:
    """Whether the middle value lies nearer the ends' geometric mean than their mean."""
    if not ticks.is_numeric(values) or values.min() <= 0 or values.max() < 5 * values.min():
        return False
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return abs(middle - np.sqrt(low * high)) < abs(middle - (low + high) / 2)
