"""Writing the report: every figure and table as files, and one page that holds them all."""

import base64
import itertools
from collections import Counter
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import yaml

from zijax.report.comparison import comparisons
from zijax.report.figures import KINDS
from zijax.report.figures.style import rendered, styled
from zijax.report.findings import design, findings
from zijax.report.formats import Table
from zijax.report.tables import tables
from zijax.report.view import View
from zijax.store.files import write_atomically
from zijax.text import printable

_MAX_PAGES = 16  # of one kind of figure
_MAX_ROWS = 2000  # of a table on the page; its files have all


def write_report(view: View, folder: Path) -> Path:
    result = view.result
    with view.presented(), styled():
        figures = [
            each for name, kind in KINDS.items() for each in _figures(view, name, kind, folder)
        ]
        opening = {"design": list(design(view)), "findings": list(findings(view))}
        own, published = list(tables(view)), list(comparisons(view))
        for table in own + published:
            _write_table(table, folder / "tables")
    template = files("zijax.report").joinpath("page.html").read_text()
    page = jinja2.Template(template, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        result=result,
        view=view,
        printable=printable,
        figures=figures,
        **opening,
        sections={"Tables": own, "Beside the published values": published},
        max_rows=_MAX_ROWS,
        config=yaml.safe_dump(result.manifest["config"], sort_keys=False, allow_unicode=True),
    )
    write_atomically(folder / "index.html", page)
    return folder / "index.html"


def _figures(view: View, name: str, kind: Any, folder: Path) -> list[dict[str, Any]]:
    found, pages, seen = list[dict[str, Any]](), kind(view), Counter[str]()
    for figure, caption in itertools.islice(pages, _MAX_PAGES):
        stem = "_".join(filter(None, [name, figure.get_label()]))
        page = seen[stem] = seen[stem] + 1
        stem += f"_page{page}" * (page > 1)
        images = {form: rendered(figure, form) for form in ("pdf", "png")}
        for form, content in images.items():
            write_atomically(folder / "figures" / f"{stem}.{form}", content)
        png = base64.b64encode(images["png"]).decode()
        found.append({"name": stem, "page": page, "caption": caption, "png": png})
    if next(pages, None):
        found[-1]["caption"] += " Further scenarios are in the tables only."
    return found


def _write_table(table: Table, folder: Path) -> None:
    for suffix, text in [("csv", table.csv()), ("md", table.markdown()), ("tex", table.latex())]:
        write_atomically(folder / f"{table.name}.{suffix}", text)
