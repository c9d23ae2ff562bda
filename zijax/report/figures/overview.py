"""A study of any size on a page: each measure's spread at each value of each parameter."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from zijax.report.figures import style, ticks
from zijax.report.notation import plot_symbol
from zijax.report.paging import batches
from zijax.report.view import Unfit, View

_MAX_COLUMNS, _MAX_ROWS = 5, 4
_MAX_POINTS = 60  # along an axis; a parameter with more values is cut into bins
_BINS = 20


def overviews(view: View) -> style.Pages:
    if view.settings < 2:
        raise Unfit("needs a parameter or an n that varies")
    measures = view.drawn_measures()
    for names in view.batches_for(measures, len(style.COLOURS)):
        frame = view.frame_with(measures)
        frame = frame[frame["estimator"].isin(names)]
        known = [each for each in measures if set(names) & set(view.having(each))]
        for shown in batches(known, _MAX_ROWS):
            for keys in batches(view.varied, _MAX_COLUMNS):
                figure, axes = style.panels(
                    len(shown) * len(keys), len(keys), 1.5, sharex="col", sharey="row"
                )
                grid = np.reshape(np.array(axes), (len(shown), len(keys)))
                for column, key in zip(grid.T, keys, strict=True):
                    places = _binned(ticks.along(column, frame[key]))
                    for axis, measure in zip(column, shown, strict=True):
                        _spread(axis, view, frame.assign(**{key: places}), key, measure)
                    column[-1].set_xlabel(plot_symbol(key))
                for axis, measure in zip(grid[:, 0], shown, strict=True):
                    axis.set_ylabel(style.measure_label(view, measure, "\n"))
                style.legend(figure, title="Median and range over the other parameters")
                yield style.Page(
                    figure,
                    f"All {view.settings:,} settings. At each value of a parameter, the line is "
                    "the median over the other parameters, and the band runs from the lowest to "
                    "the highest figure, Monte-Carlo noise included.",
                    names,
                    shown,
                )


def _binned(places: pd.Series) -> pd.Series:
    if places.nunique() <= _MAX_POINTS:
        return places
    return places.groupby(pd.qcut(places, _BINS, labels=False, duplicates="drop")).transform("mean")


def _spread(axis: Axes, view: View, frame: pd.DataFrame, key: str, measure: str) -> None:
    frame = view.in_order(frame[frame["estimator"].isin(view.having(measure))])
    for name, rows in frame.groupby("estimator", sort=False):
        spread = rows.groupby(key)[measure].agg(["min", "median", "max"])
        look = style.line(view.estimators.index(name), len(spread))
        axis.plot(spread.index, spread["median"], label=plot_symbol(name), **look)
        style.band(axis, spread.index, spread["min"], spread["max"], look["color"])
    style.benchmarks(axis, view, measure, list(frame["estimator"].unique()))
