"""zijax reproduce."""

import argparse
from pathlib import Path

from zijax.cli import report, run
from zijax.cli.terminal import say
from zijax.errors import InputError
from zijax.report.notation import PAPERS_STUDIES


def main(options: argparse.Namespace) -> int:
    given = dict(each.partition("=")[::2] for each in options.overrides)
    if "study" in given:
        raise InputError("reproduce runs every paper's study; for one, use zijax run study=NAME")
    others = [each for each in options.overrides if not each.startswith("out=")]
    folders = [Path(given.get("out", "results"), name).expanduser() for name in PAPERS_STUDIES]
    for name, folder in zip(PAPERS_STUDIES, folders, strict=True):
        status = run.main([f"study={name}", f"out={folder}", *others])
        if status == 0 and given.get("dry_run", "").lower() != "true":
            status = report.main(argparse.Namespace(folder=folder))
        if status:
            return status
        say("")
    return 0
