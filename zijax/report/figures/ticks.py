"""Axes whose numbers can be read: none overprinted, and none that magnify rounding noise."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    Locator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    ScalarFormatter,
)

from zijax.report.notation import plot_text

_LETTER, _LINE, _GAP = 5.1, 12.0, 5.0  # points: a digit's width, a label's height, and between two
_NOISE = 1e-7  # a smaller range, relative to its values, is rounding
_MAX_MARKED = 8  # values of a parameter that each get a tick


class _Roomy(Locator):
    """The first of several sets of ticks whose labels have room, at whatever size it is drawn."""

    def __init__(self, choices: Callable[[float, float], Iterator[Sequence[float]]]) -> None:
        self._choices = choices

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        ticks: Sequence[float] = []
        for choice in self._choices(low, high):
            ticks = [each for each in choice if low <= each <= high]
            if len(ticks) > 1 and _have_room(self.axis, ticks, low, high):
                return ticks
        return ticks[:1]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        assert isinstance(self.axis, Axis)
        if self.axis.get_scale() != "log":
            return super().nonsingular(v0, v1)
        v0 = v0 if v0 > 0 else self.axis.get_minpos()
        return (v0, v1) if v0 < v1 else (v1 / 2, v1 * 2) if 0 < v1 < math.inf else (1, 10)


def _have_room(axis: Axis, ticks: Sequence[float], low: float, high: float) -> bool:
    box, is_across = axis.axes.bbox, axis is axis.axes.xaxis
    length = (box.width if is_across else box.height) * 72 / axis.axes.figure.dpi
    first, last, *places = axis.get_transform().transform(np.array([low, high, *ticks]))
    texts = (axis.get_major_formatter()(each) for each in ticks)
    # A power of ten is written in TeX, and takes about four letters.
    widths = [_LETTER * (4 if each.startswith("$") else len(each)) + _GAP for each in texts]
    sizes = np.array(widths) if is_across else np.full(len(ticks), _LINE)
    return bool((np.diff(places) * length / (last - first) >= (sizes[1:] + sizes[:-1]) / 2).all())


def _thinned(values: Sequence[float]) -> Iterator[Sequence[float]]:
    return (values[::step] for step in range(1, len(values) + 1))


def _even(low: float, high: float) -> Iterator[Sequence[float]]:
    for count in (6, 4, 3, 2, 1):
        yield MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)


def _logarithmic(low: float, high: float) -> Iterator[Sequence[float]]:
    if high < 5 * low:
        yield from _even(low, high)
        return
    powers = [10.0**k for k in range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)]
    for multiples in [(1, 2, 5), (1, 3)] if high < 300 * low else ():
        yield [power * each for power in powers for each in multiples]
    yield from _thinned([each for each in powers if low <= each <= high])


def _numbers(axis: Axis) -> FuncFormatter:
    """Powers of ten as such, on a logarithmic axis that reaches far from 1."""

    def written(value: float, _: int | None) -> str:
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and (low < 3e-5 or high > 9e4) and value > 0:
            power = math.log10(value)
            if math.isclose(power, round(power)):
                return f"$10^{{{round(power)}}}$"
        return plot_text(round(float(value), 14))

    return FuncFormatter(written)


def along(axes: Sequence[Axes], values: pd.Series, log: bool | None = None) -> pd.Series:
    """Give these panels a parameter as their x axis, and return each value's place on it.

    Numbers lie to scale, on a logarithmic one if that spaces them more evenly, and words in the
    order of the study.
    """
    if not is_numeric(values):
        codes, levels = pd.factorize(values, use_na_sentinel=False)
        for axis in axes:
            _words(axis, [plot_text(each, 24) for each in levels])
        return pd.Series(codes, values.index)
    marks = sorted(values.unique())
    log = _is_geometric(marks) if log is None else log

    def choices(low: float, high: float) -> Iterator[Sequence[float]]:
        own = [marks] if len(marks) <= _MAX_MARKED else []
        return itertools.chain(own, (_logarithmic if log else _even)(low, high), _thinned(marks))

    for axis in axes:
        if log:
            axis.set_xscale("log")
        axis.xaxis.set(major_locator=_Roomy(choices), minor_locator=NullLocator())
        axis.xaxis.set_major_formatter(_numbers(axis.xaxis))
    return values


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())


def _is_geometric(marks: Sequence[float]) -> bool:
    if len(marks) < 3 or marks[0] <= 0 or marks[-1] < 8 * marks[0]:
        return False
    gaps, ratios = np.diff(marks), np.diff(np.log(marks))
    return bool(ratios.max() / ratios.min() < gaps.max() / gaps.min())


def _words(axis: Axes, texts: Sequence[str]) -> None:
    axis.set_xlim(-0.5, len(texts) - 0.5)
    places = range(0, len(texts), -(-len(texts) // (2 * _MAX_MARKED)))
    axis.set_xticks(places, [texts[k] for k in places])


def tidy(figure: Figure) -> None:
    """The last step of every figure."""
    for panel in figure.axes:
        limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
        for axis, (name, (low, high)) in zip(
            [panel.xaxis, panel.yaxis], limits.items(), strict=True
        ):
            if abs(high - low) < max(_NOISE * abs(high), 1e-12):
                middle = (low + high) / 2
                reach = 0.05 * (abs(middle) if abs(middle) > 1e-12 else 1)
                panel.set(**{name: (middle - reach, middle + reach)})
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_useOffset(False)
            if axis.get_scale() == "log" and not isinstance(axis.get_major_locator(), _Roomy):
                axis.set(major_locator=_Roomy(_logarithmic), minor_formatter=NullFormatter())
                axis.set_major_formatter(_numbers(axis))
        _slant_if_crowded(panel)


def _slant_if_crowded(panel: Axes) -> None:
    """Words cannot be left out as numbers can."""
    place = panel.get_subplotspec()
    if not (place and isinstance(panel.xaxis.get_major_locator(), FixedLocator)):
        return
    texts = [each.get_text() for each in panel.get_xticklabels()]
    room = (72 * panel.figure.bbox.width / panel.figure.dpi - 45) / place.get_gridspec().ncols - 12
    if texts and len(texts) * (_LETTER * max(map(len, texts)) + _GAP) > room:
        is_tight = room < 2 * _LINE * len(texts)
        for each in panel.get_xticklabels():
            each.set(rotation=90 if is_tight else 35, ha="center" if is_tight else "right")
