"""Running a study into a result folder."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from zijax.engine.experiment import Experiment
from zijax.engine.failures import Failures, NeverWorks
from zijax.engine.progress import progress_bar
from zijax.engine.runner import Runner
from zijax.engine.signals import caught_signals
from zijax.inference.settings import InferenceVersion1
from zijax.performance.measures import POINT_MEASURES
from zijax.store.folder import Folder
from zijax.streams import STREAM_VERSION
from zijax.study import schedule
from zijax.study.design import Design
from zijax.study.freshness import check_fresh
from zijax.study.record import manifest_of
from zijax.study.result import Result, refresh
from zijax.study.schedule import Shard, series_of
from zijax.study.storing import store

log = logging.getLogger("zijax")

_MAX_PASSES = 8
_LONG_RUN = 10**6  # replications


class Stopped(KeyboardInterrupt):
    """A signal ended the run, after all that was finished had been stored."""

    def __init__(self, result: Result, signal: int) -> None:
        super().__init__(f"what is finished is stored; run(out={str(result.path)!r}) continues")
        self.result, self.signal = result, signal


def run(
    design: Design,
    out: Path,
    runner: Runner,
    shard: Shard,
    progress: bool | None,
    config: Mapping[str, Any] | None,
) -> Result:
    folder, computed = Folder(out), 0
    design = as_begun(design, folder)
    cells, new = design.experiments, manifest_of(design, str(runner.hardware), config)
    if stored := folder.check(new):
        check_fresh(folder, cells, runner, partial(_replay_call, design), stored.inference_version)
    first = schedule.first_count(design)
    wanted = {series: first for cell in cells for series in series_of(cell)}
    with caught_signals(lambda: runner.workers.names) as caught:
        folder.open(new, wanted)
        proven = {series.estimator for series in wanted if folder.holds(series)}
        failures = Failures(partial(_replay_call, design), proven)
        counts = dict.fromkeys(range(len(cells)), first)
        if design.precision:  # go on from the stage that an earlier run had reached
            reached = dict(folder.manifest.series())
            counts = {k: max(reached[series] for series in series_of(cells[k])) for k in counts}
        while counts and not caught:
            wanted |= {s: count for k, count in counts.items() for s in series_of(cells[k])}
            if design.precision:
                folder.open(new, wanted)
            shares = {k: shard.share(design, k, count) for k, count in counts.items()}
            work = [(cells[k], span) for k, span in shares.items() if span]
            computed += _complete(folder, design, work, runner, failures, progress, caught)
            mine = {k: count for k, count in counts.items() if shares[k]}
            counts = _next_stage(design, folder, mine) if not caught else {}
        folder.open(new, wanted)  # again, since without a lock another process may have undone it
    failures.report()
    result = refresh(folder, {each.id: each.model for each in design.scenarios})
    result.computed, result.hardware = computed, str(runner.hardware)
    if caught:
        raise Stopped(result, caught[0])
    return result


def _complete(
    folder: Folder,
    design: Design,
    shares: list[tuple[Experiment, range]],
    runner: Runner,
    failures: Failures,
    progress: bool | None,
    caught: list[int],
) -> int:
    """It looks again after each pass, since another process's blocks may have displaced some."""
    computed, digest_by = 0, folder.manifest.scorings if design.keep == "summary" else None
    for _ in range(_MAX_PASSES):
        work = [w for cell, span in shares for w in schedule.missing(folder, design, cell, span)]
        if caught or not work:
            break
        with progress_bar(sum(len(span) for _, span in work), progress) as advance:
            try:
                pieces = runner.compute(work, failures, lambda: bool(caught), digest_by)
                computed += store(folder, design, pieces, advance)
            except NeverWorks as error:
                folder.forget(error.estimator)
                raise
    return computed


def as_begun(design: Design, folder: Folder) -> Design:
    """A folder keeps the samplers and the methods of inference that it began with."""
    if not (stored := folder.stored()):
        return design
    if design.stream is None and 1 <= stored.stream_version < STREAM_VERSION:
        design = replace(design, stream=stored.stream_version)
    if not (design.inference and stored.inference) or stored.inference_version > 2:
        return design
    if stored.inference_version == 2:
        log.warning(
            "%s began before two corrections, which only its new replications get: of the test and "
            "the interval where most rows tie in the middle, and of the bootstrap of a NumPy "
            "function. If either concerns this study, choose another out",
            folder.path,
        )
        return design
    log.warning(
        "%s began with Hall's interval and a normal test, and continues with them. Methods that "
        "hold on mostly-zero data are now the default: choose another out to use them",
        folder.path,
    )
    return replace(design, inference=InferenceVersion1(**asdict(design.inference)))


def _replay_call(design: Design, experiment: Experiment, replication: int) -> str:
    scenario = next(each for each in design.scenarios if each.id == experiment.scenario)
    where = scenario.parameters | {"n": experiment.n}
    keywords = ", ".join(f"{name}={value!r}" for name, value in where.items())
    if not all(name.isidentifier() for name in where):
        keywords = f"**{where}"
    return f"study.sample({replication}, {keywords})"


def _next_stage(design: Design, folder: Folder, counts: dict[int, int]) -> dict[int, int]:
    if not (precision := design.precision):
        return {}
    errors = {
        k: schedule.largest_error(folder, design, design.experiments[k], precision.measure)
        for k in counts
    }
    grown = {k: schedule.next_count(design, counts[k], errors[k]) for k in counts}
    was_long, is_long = (sum(each.values()) > _LONG_RUN for each in (counts, grown))
    if is_long and not (was_long or design.controls) and precision.measure in POINT_MEASURES:
        log.warning(
            "this precision takes %s replications or more; with controls=true it often takes a "
            "hundred times fewer",
            f"{sum(grown.values()):,}",
        )
    if capped := [k for k in counts if errors[k] > precision.mcse and grown[k] == counts[k]]:
        log.warning(
            "%d scenario(s) reached the cap of %s replications, with errors up to %.2g",
            len(capped),
            f"{design.replications:,}",
            max(errors[k] for k in capped),
        )
    return {k: count for k, count in grown.items() if count > counts[k]}
