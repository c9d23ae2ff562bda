"""One figure or one table, for a notebook or a paper."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from zijax.errors import InputError, check_name
from zijax.report.figures import KINDS
from zijax.report.figures.style import rendered, styled
from zijax.report.tables import chosen
from zijax.report.view import View
from zijax.store.files import write_atomically


def plot(view: View, kind: str | None, path: str | os.PathLike[str] | None) -> Any:
    with view.presented(), styled():
        kinds = KINDS if kind is None else [check_name("kind of figure", kind, KINDS)]
        pages = (list(KINDS[name].pages(view)) for name in kinds)
        figures: list[Any] = [figure for figure, _ in next(filter(None, pages), [])]
        if not figures:
            fitting = [name for name, each in KINDS.items() if next(each.draw(view), None)]
            raise InputError(f"a {kind} figure does not fit this result; try {', '.join(fitting)}")
        for number, figure in enumerate(figures, start=1):
            # A notebook shows it then, whether or not pyplot has been loaded.
            figure._repr_png_ = partial(rendered, figure, "png")
            if path is not None:
                file = Path(path).expanduser()
                form = check_name("type of figure", file.suffix.lower(), [".png", ".pdf", ".svg"])
                file = file.with_stem(f"{file.stem}_{number}") if number > 1 else file
                write_atomically(file, rendered(figure, form[1:]))
    return figures[0] if len(figures) == 1 else figures


def latex(view: View, path: str | os.PathLike[str] | None) -> str:
    with view.presented():
        text = "\n".join(table.latex() for table in chosen(view))
    if path is not None:
        write_atomically(Path(path).expanduser(), text)
    return text
