"""zijax analyze."""

import argparse
import io
import sys
from pathlib import Path

from zijax.analysis import analyze
from zijax.cli.cache import use_compilation_cache
from zijax.cli.terminal import say
from zijax.errors import InputError, check_name
from zijax.text import printable


def main(options: argparse.Namespace) -> int:
    settings = vars(options).copy()
    _, file, form, plot = map(settings.pop, ["command", "file", "format", "plot"])
    check_name("format", form, ["text", "json", "csv"])
    if plot:
        check_name("type of plot", Path(plot).suffix.lower(), [".png", ".pdf", ".svg"])
    settings["where"] = dict(each.partition("=")[::2] for each in options.where)
    if len(settings["where"]) < len(options.where) or not all("=" in w for w in options.where):
        raise InputError(f"--where takes COLUMN=VALUE, once for a column, got {options.where}")
    use_compilation_cache()
    result = analyze(file, **settings)
    if form == "text":
        for line in repr(result).split("\n"):
            say(line)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would take its code page
            sys.stdout.reconfigure(encoding="utf-8")
        print(result.to_json() + "\n" if form == "json" else result.to_csv(), end="")
    remarks = list(result.notes) if form != "text" else []
    if plot:
        result.plot(plot)
        remarks.append(f"Plot: {plot}")
    for remark in remarks:
        print(printable(remark), file=sys.stderr)
    return 0
