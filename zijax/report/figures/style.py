"""What all figures share: size, colours, panels and legends."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from zijax.performance.comparison import COMPARISONS
from zijax.report import notation
from zijax.report.notation import plot_label
from zijax.report.view import View

Pages: TypeAlias = Iterator[tuple[Figure, str]]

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
    return notation.look().width


def rendered(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=200)
    figure.set_layout_engine("none")  # the next format keeps this layout
    return buffer.getvalue()


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def look(index: int) -> dict[str, Any]:
    marker, dashes = _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    return {"color": colour(index), "marker": marker, "linestyle": dashes}


def line(index: int, points: int) -> dict[str, Any]:
    """Hollow markers, so that equal lines show through each other."""
    return look(index) | {"markerfacecolor": "none", "mew": 0.8, "markevery": -(-points // 15)}


def band(axis: Axes, at: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
    axis.fill_between(at, low, high, color=colour, alpha=0.16, linewidth=0)


def benchmarks(axis: Axes, view: View, measure: str, estimators: Sequence[str]) -> None:
    """A line at the measure's ideal value, or one for each nominal level where they differ."""
    values = (view.benchmark(measure, name) for name in estimators)
    is_nominal = measure.startswith(("coverage", "rejection")) and measure not in COMPARISONS
    for value in {each for each in values if each is not None}:
        label = "Nominal level" if is_nominal else None
        axis.axhline(value, color="0.3", linewidth=0.7, dashes=(6, 2), label=label, zorder=1.5)


def panels(count: int, columns: int, height: float, **shared: Any) -> tuple[Figure, list[Any]]:
    """`height` is that of one row of panels."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(
        (width() * (1 if columns > 1 or height > 3 else 0.8), rows * height + 0.7),
        layout="constrained",
    )
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def title(axis: Any, labels: dict[str, Any], per_line: int = 3) -> None:
    items = list(labels.items())
    lines = (plot_label(dict(items[k : k + per_line])) for k in range(0, len(items), per_line))
    axis.set_title("\n".join(lines))


def scenario_axis(axis: Any, labels: Sequence[dict[str, Any]]) -> None:
    """A row for each scenario, from the top down, on alternating bands."""
    axis.set_yticks(range(len(labels)), [_wrapped(each) for each in labels], fontsize=7)
    axis.set_ylim(len(labels) - 0.5, -0.5)
    axis.tick_params(axis="y", length=0)
    bands = range(0, len(labels), 2)
    axis.barh(bands, 1, 1, color="0.95", zorder=0, transform=axis.get_yaxis_transform())


def _wrapped(labels: dict[str, Any]) -> str:
    parts = [plot_label({name: value}) for name, value in labels.items()]
    lines = len(textwrap.wrap(" ".join(parts), 110))
    size = -(-len(parts) // max(lines, 1))
    return "\n".join(", ".join(parts[k : k + size]) for k in range(0, len(parts), size))


def legend(figure: Figure, handles: Sequence[Any] = (), columns: int = 5, title: str = "") -> None:
    found = handles or [
        each for axis in figure.axes for each in axis.get_legend_handles_labels()[0]
    ]
    unique = list({each.get_label(): each for each in found}.values())
    count = -(-len(unique) // -(-len(unique) // columns)) if unique else 1
    figure.legend(
        handles=unique,
        loc="outside upper center",
        ncols=count,
        columnspacing=1.2,
        title=title or None,
    )
