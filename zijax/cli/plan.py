"""zijax plan."""

import argparse
import math
from dataclasses import replace
from typing import Any

from zijax import copulas
from zijax.analysis.entry import chosen_columns
from zijax.analysis.fitting import fit
from zijax.analysis.planning import sample_size
from zijax.cli.analyze import arguments, show
from zijax.errors import InputError, check_name
from zijax.inference import infer


def main(options: argparse.Namespace) -> int:
    settings = arguments(options, ["text", "json", "csv"])
    if options.x is None or options.y is None or (options.power is None) == (options.width is None):
        raise InputError("plan needs --x and --y, and either --power or --width")
    families = [name for name in copulas.__all__ if hasattr(getattr(copulas, name), "from_tau")]
    family = getattr(copulas, check_name("family", options.family, set(families) - {"StudentT"}))
    level, estimator, alternative = map(settings.pop, ["level", "estimator", "alternative"])
    selected = chosen_columns(options.file, **settings)
    x, y = (column.data[selected.complete()] for column in selected.columns)
    pilot = infer(x, y, level=level)
    goal = {"power": options.power, "width": options.width, "level": level}
    plan = sample_size(fit(x, y, family), **goal, estimator=estimator, alternative=alternative)
    notes = [_of_the_pilot(pilot, len(x), plan), *plan.notes[1:], *selected.notes]
    show(replace(plan, notes=notes, read=selected.read), options)
    return 0


def _of_the_pilot(pilot: Any, rows: int, plan: Any) -> str:
    text = (
        f"The pilot's own tau_a is uncertain: {pilot.estimate:.4f} from {rows:,} rows, with "
        f"the interval [{pilot.low:.4f}, {pilot.high:.4f}]."
    )
    if plan.goal == "width":
        return f"{text} The width depends far less on that than a power would."
    if pilot.low <= 0 <= pilot.high:
        return f"{text} That holds 0, so no sample size is sure to reach this power."
    most, fewest = (
        math.ceil(plan.n * (plan.tau / t) ** 2) for t in sorted([pilot.low, pilot.high], key=abs)
    )
    return f"{text} At its ends you would need roughly {fewest:,} to {most:,}."
