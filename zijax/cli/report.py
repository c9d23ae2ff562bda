"""zijax report."""

import argparse

from zijax.cli.terminal import say, say_if_partial
from zijax.errors import InputError
from zijax.store.folder import Folder
from zijax.study.result import load, with_tables


def main(options: argparse.Namespace) -> int:
    given = {
        key: getattr(options, key, None) for key in ("estimators", "measures", "reference", "width")
    }
    labels = getattr(options, "label", [])
    if not all("=" in each for each in labels):
        raise InputError(f"--label takes NAME=TEXT, got {labels}")
    given["labels"] = dict(each.split("=", 1) for each in labels)
    result = with_tables(Folder(load(options.folder).path))
    page = result.report(result.path / "report", **given)
    say_if_partial(result)
    say(f"Report: {page}")
    return 0
