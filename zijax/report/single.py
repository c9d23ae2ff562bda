"""One figure or one table, for a notebook or a paper."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from zijax.errors import InputError, check_name
from zijax.performance.comparison import COMPARISONS
from zijax.report.figures import KINDS
from zijax.report.figures.style import Page, rendered, styled
from zijax.report.tables import chosen
from zijax.report.view import Unfit, View
from zijax.store.files import write_atomically


def plot(
    view: View, kind: str | None, path: str | os.PathLike[str] | None
) -> Figure | list[Figure]:
    file = None if path is None else Path(path).expanduser()
    if file:
        check_name("type of figure", file.suffix.lower(), [".png", ".pdf", ".svg"])
    if view.y and view.measures and view.measures != [view.y]:
        raise InputError("y and measures both say what to draw; give one of them")
    with view.presented(), styled():
        if kind is None:
            pages = _most_fitting(view)
        else:
            pages = _as_asked(view, check_name("kind of figure", kind, KINDS))
        figures = [page.figure for page in pages]
        for number, figure in enumerate(figures, start=1):
            # A notebook shows it then, whether or not pyplot has been loaded.
            vars(figure)["_repr_png_"] = partial(rendered, figure, "png")
            if file:
                own = file.with_stem(f"{file.stem}_{number}") if number > 1 else file
                write_atomically(own, rendered(figure, file.suffix.lower()[1:]))
    return figures[0] if len(figures) == 1 else figures


def _as_asked(view: View, kind: str) -> list[Page]:
    try:
        return _honouring(view, kind)
    except Unfit as reason:
        fitting = ", ".join(name for name in KINDS if _fits(view, name))
        raise InputError(
            f"the {kind} figure {reason}, so it does not fit this result; try {fitting}"
        ) from None


def _fits(view: View, kind: str) -> bool:
    try:
        return bool(next(KINDS[kind].pages(view)))
    except Unfit:
        return False


def _most_fitting(view: View) -> list[Page]:
    if view.y_parameter or view.is_region:
        return _as_asked(view, "map" if view.y_parameter else "scatter")
    if view.axes_given:
        return _as_asked(view, "curve")
    refusal = None
    for kind, shown in _by_preference(view):
        try:
            return _honouring(shown, kind)
        except Unfit:
            continue
        except InputError as error:
            refusal = error
    raise refusal or InputError(f"no figure fits {view.result.name}")


def _by_preference(view: View) -> Iterator[tuple[str, View]]:
    """A paper's own figure, and else the one that shows what the study is about."""
    is_of_estimates = view.aims[0] not in ("coverage", "coverage_limit", "rejection")
    if is_of_estimates and not view.measures:
        yield from ((kind, view) for kind in ("bounds_by_n", "bounds", "interval", "bias"))
    if view.is_large and not KINDS["curve"].is_brief(view):
        yield "overview", view
    yield "curve", view
    if view.options.reference is not None or (is_of_estimates and not view.measures):
        yield from ((kind, view) for kind in ("comparison", "boxplots"))
    yield "lollipop", view.with_measures(view.measures or view.aims[:1])
    if not view.measures:  # for chosen estimators that do not all have the main measure
        yield "curve", view.with_measures(view.aims)
        yield "lollipop", view.with_measures(view.drawn_measures())
        yield "lollipop", view.with_measures(["mean"])


def _honouring(view: View, kind: str) -> list[Page]:
    """Its pages, unless they leave out something that was asked for."""
    if view.axes_given and not KINDS[kind].has_free_axes:
        raise InputError(
            f"the {kind} figure has axes of its own, so it takes no {view.axes_given[0]}; "
            "the curve and the comparison figure do"
        )
    pages = list(KINDS[kind].pages(view))
    estimators = {name for page in pages for name in page.estimators}
    measures = [name for page in pages for name in page.measures]
    _check_shown(view, f"the {kind} figure", KINDS[kind].shows, estimators, measures)
    return pages


def _check_shown(
    view: View, what: str, shows: str, estimators: set[str], measures: Sequence[str]
) -> None:
    if any(each in COMPARISONS for each in measures):
        estimators = estimators | {view.reference}
    elif view.options.reference is not None:
        raise InputError(
            f"{what} compares nothing here, so it takes no reference; that is for the comparison "
            "figure, and for measures such as mse_ratio and coverage_difference"
        )
    missing = [name for name in view.plotted or () if name not in measures]
    if view.options.estimators is not None:
        missing += [name for name in view.estimators if name not in estimators]
    if missing:
        raise InputError(f"{what} shows {shows}, so it cannot show {', '.join(missing)} here")


def latex(view: View, path: str | os.PathLike[str] | None) -> str:
    measures = view.tabled_measures()
    estimators = {name for measure in measures for name in view.having(measure)}
    shows = f"the estimators that have {' or '.join(measures)}"
    _check_shown(view, "the table", shows, estimators, measures)
    with view.presented():
        text = "\n".join(table.latex() for table in chosen(view))
    if path is not None:
        write_atomically(Path(path).expanduser(), text)
    return text
