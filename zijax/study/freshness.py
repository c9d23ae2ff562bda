"""Before a folder is continued: does the user's code still give what the folder holds?"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from zijax.engine.experiment import Experiment
from zijax.engine.failures import Failures
from zijax.engine.runner import Runner
from zijax.errors import InputError
from zijax.sampling.identity import describe, own_classes
from zijax.store.folder import Folder
from zijax.study.schedule import series_of

_MAX_CELLS = 48
_MAX_SWAPPED = 2


def check_fresh(
    folder: Folder,
    experiments: list[Experiment],
    runner: Runner,
    replay: Callable[[Experiment, int], str],
    inference_version: int,
) -> None:
    """Compute a few stored replications again, wherever code of the user's is involved."""
    cells = [found for each in experiments if (found := list(_witnesses(folder, each)))]
    spread = np.unique(np.linspace(0, len(cells) - 1, min(len(cells), _MAX_CELLS)).round())
    stored = dict(itertools.chain.from_iterable(cells[int(k)] for k in spread))
    parts: dict[Experiment, list[Any]] = {}
    for experiment, _, records in runner.compute(stored, Failures(replay, quiet=True)):
        parts.setdefault(experiment, []).append(records)
    for (experiment, span), before in stored.items():
        for each in experiment.estimators:
            for field, old in before[each.name].items():
                if field != "estimate" and experiment.inference and inference_version == 2:
                    continue  # its intervals and tests have been corrected since
                runs = [part[each.name].get(field, np.nan) for part in parts[experiment]]
                new = np.resize(np.hstack(runs), len(old))
                if runner.workers.timeout:  # whether a call ends in time is the machine's doing
                    new = np.where(np.isnan(new) | np.isnan(old), old, new)
                if (row := _first_change(old, new, experiment)) is not None:
                    suspects = [each.name] * each.needs_values + _own_classes(experiment)
                    raise InputError(
                        f"the code of {' or '.join(suspects)} has changed since {folder.path} was "
                        f"written: {each.name}'s {field} in replication {span[row]} at n = "
                        f"{experiment.n} was {old[row]:.8g} and is now {new[row]:.8g}; choose "
                        "another out. A function that draws random numbers must take them from rng"
                    )


def _own_classes(experiment: Experiment) -> list[str]:
    return own_classes(describe(experiment.model))


def _witnesses(folder: Folder, experiment: Experiment) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The estimators whose stored replications start at one number are computed together."""
    by_start: dict[int, dict[Any, Any]] = {}
    own_model = _own_classes(experiment)
    for each, series in zip(experiment.estimators, series_of(experiment), strict=True):
        for block in (
            itertools.islice(folder.each_block(series), 1) if own_model or each.needs_values else []
        ):
            if len((first := block.first())["estimate"]):
                by_start.setdefault(block.span.start, {})[each] = first
    for start, firsts in by_start.items():
        count = max(len(first["estimate"]) for first in firsts.values())
        work = (
            replace(experiment, estimators=tuple(firsts), controls=None),
            range(start, start + count),
        )
        yield work, {each.name: first for each, first in firsts.items()}


def _first_change(old: np.ndarray, new: np.ndarray, experiment: Experiment) -> int | None:
    """Another processor may differ in the last digits, and so swap two continuous values."""
    rounding = experiment.sampler.rounding
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    differs = ~np.isclose(
        old, new, rtol=0, atol=max(rounding, 1e-7) * scale + 1e-13, equal_nan=True
    )
    if rounding and differs.sum() <= min(_MAX_SWAPPED, len(old) // 8):
        differs &= ~np.isclose(old, new, rtol=0, atol=24 / experiment.n**2)
    return int(differs.argmax()) if differs.any() else None
