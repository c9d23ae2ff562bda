"""zijax report."""

import argparse

from zijax.cli.terminal import say, say_if_partial
from zijax.report import write_report
from zijax.store import Folder
from zijax.study.result import load, refresh


def main(options: argparse.Namespace) -> int:
    result = refresh(Folder(load(options.folder).path))
    page = write_report(result)
    say_if_partial(result)
    say(f"Report: {page}")
    return 0
