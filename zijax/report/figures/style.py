"""What all figures share: size, colours, panels and legends."""

import contextlib
import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from zijax.performance.comparison import COMPARISONS
from zijax.report import measures, notation
from zijax.report.notation import plot_label, plot_symbol
from zijax.report.view import View


class Page(NamedTuple):
    figure: Figure
    caption: str
    # What it shows, so that a choice which it leaves out is refused.
    estimators: Sequence[str]
    measures: Sequence[str] = ()


Pages: TypeAlias = Iterator[Page]

_TEXT_WIDTH = 7.0  # inches, of a journal
_LETTERS_AN_INCH = 15.5

# Okabe and Ito's palette. Markers and dashes repeat the distinction, for print in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_MARKERS, _DASHES = "os^Dv<P>X", ("-", "--", "-.", ":")
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "pdf.fonttype": 42,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def width() -> float:
    return notation.look().width or _TEXT_WIDTH


def rendered(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=200)
    figure.set_layout_engine("none")  # the next format keeps this layout
    return buffer.getvalue()


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def look(index: int, **more: object) -> dict[str, Any]:
    marker, dashes = _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    return {"color": colour(index), "marker": marker, "linestyle": dashes, **more}


def line(index: int, points: int, **more: object) -> dict[str, Any]:
    """Hollow markers, so that equal lines show through each other."""
    return look(index, markerfacecolor="none", mew=0.8, markevery=-(-points // 15), **more)


def band(axis: Axes, at: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
    axis.fill_between(at, low, high, color=colour, alpha=0.16, linewidth=0)


def benchmarks(axis: Axes, view: View, measure: str, estimators: Sequence[str]) -> None:
    """A line at the measure's ideal value, or one for each nominal level where they differ."""
    values = {name: view.benchmark(measure, name) for name in estimators}
    differ = len({view.benchmark(measure, name) for name in view.having(measure)}) > 1
    for value in sorted({each for each in values.values() if each is not None}):
        label, shade = "Nominal level" if measures.is_share(measure) else None, "0.3"
        if differ:
            own = [name for name in view.having(measure) if view.benchmark(measure, name) == value]
            label = f"Nominal for {', '.join(map(plot_symbol, own))}"
            shade = colour(view.estimators.index(own[0]))
        axis.axhline(value, color=shade, linewidth=0.7, dashes=(6, 2), label=label, zorder=1.5)


def panels(count: int, columns: int, height: float, **shared: Any) -> tuple[Figure, list[Axes]]:
    """`height` is that of one row of panels."""
    columns = min(columns, count)
    rows = -(-count // columns)
    is_narrow = columns == 1 and height <= 3 and notation.look().width is None
    size = width() * (0.8 if is_narrow else 1), rows * height + 0.7
    figure = Figure(size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def axis_labels(figure: Figure, x: str, y: str) -> None:
    """Once for all panels."""
    if len(figure.axes) == 1:
        figure.axes[0].set(xlabel=x, ylabel=y)
    else:
        figure.supxlabel(x, fontsize=8)
        figure.supylabel(y, fontsize=8)


def measure_label(view: View, measure: str, gap: str = " ") -> str:
    against = f",{gap}against {plot_symbol(view.reference)}" if measure in COMPARISONS else ""
    return plot_symbol(measure) + against


def size_label() -> str:
    return plot_symbol("n", "Sample size $n$")


def _letters(text: str) -> int:
    """About how many it takes when it is drawn."""
    return len(re.sub(r"\\(hat|mathrm)|[$_^{}]", "", re.sub(r"\\(?!hat|mathrm)\w+", "x", text)))


def title(axis: Axes, labels: Mapping[str, object]) -> None:
    """In as many lines as the panel's width needs."""
    place = axis.get_subplotspec()
    room = _LETTERS_AN_INCH * (width() - 0.6) / (place.get_gridspec().ncols if place else 1) - 1
    lines: list[str] = []
    for part in (
        plot_label({name: value}) for name, value in labels.items() if name != "estimator"
    ):
        if lines and _letters(joined := f"{lines[-1]}, {part}") <= room:
            lines[-1] = joined
        else:
            lines.append(part)
    above = [plot_symbol(str(labels["estimator"]))] if "estimator" in labels else []
    axis.set_title("\n".join([*above, *lines]))


def scenario_axis(axis: Axes, labels: Sequence[Mapping[str, object]]) -> None:
    """A row for each scenario, from the top down, on alternating bands."""
    axis.set_yticks(range(len(labels)), [_wrapped(each) for each in labels], fontsize=7)
    axis.set_ylim(len(labels) - 0.5, -0.5)
    axis.tick_params(axis="y", length=0)
    bands = range(0, len(labels), 2)
    axis.barh(bands, 1, 1, color="0.95", zorder=0, transform=axis.get_yaxis_transform())


def _wrapped(labels: Mapping[str, object]) -> str:
    parts = [plot_label({name: value}) for name, value in labels.items()]
    lines = len(textwrap.wrap(" ".join(parts), 110))
    size = -(-len(parts) // max(lines, 1))
    return "\n".join(", ".join(parts[k : k + size]) for k in range(0, len(parts), size))


def legend(
    figure: Figure, handles: Sequence[Artist] = (), columns: int = 5, title: str | None = None
) -> None:
    found = handles or [
        each for axis in figure.axes for each in axis.get_legend_handles_labels()[0]
    ]
    unique = {str(each.get_label()): each for each in found}
    if not unique:
        return
    sizes = [_letters(label) + 8 for label in unique]  # with its key
    for count in range(min(columns, len(sizes)), 0, -1):
        taken = sum(max(column) for column in np.array_split(sizes, count))
        if taken <= _LETTERS_AN_INCH * figure.get_figwidth():
            break
    rows = -(-len(sizes) // count)
    figure.legend(
        handles=list(unique.values()),
        loc="outside upper center",
        ncols=-(-len(sizes) // rows),
        columnspacing=1.2,
        title=title,
    )
    figure.set_figheight(figure.get_figheight() + 0.17 * max(rows - 2, 0))
