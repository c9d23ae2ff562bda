"""What a study would cost, without running it."""

from pathlib import Path
from typing import Any, NamedTuple

from zijax.engine.program import columns_of
from zijax.engine.runner import Runner
from zijax.store.folder import Folder
from zijax.study import schedule
from zijax.study.design import Design
from zijax.study.execution import as_begun
from zijax.study.record import manifest_of
from zijax.study.schedule import Shard
from zijax.study.storing import BLOCK_VALUES

_COMPILE_SECONDS = 2.0
_BASE_BYTES = 5e8  # Python, JAX and its compiler
_FILE_BYTES = 2000


class Forecast(NamedTuple):
    rows: list[dict[str, Any]]
    seconds: float
    memory: float
    disk: float
    estimators: list[str]
    untimed: list[str]  # plain functions, whose time is left out
    hardware: str
    at_most: bool  # the figures are those of the cap


def forecast(design: Design, out: Path, runner: Runner, shard: Shard) -> Forecast:
    """Rough figures from the CPU cost model. With a precision, they are those of the cap."""
    folder, programs = Folder(out), set()
    design = as_begun(design, folder)
    folder.check(manifest_of(design, str(runner.hardware)))
    seconds = memory = disk = 0.0
    found = {}
    for index, cell in enumerate(design.experiments):
        share = shard.share(design, index, design.replications)
        count = sum(len(span) for _, span in schedule.missing(folder, design, cell, share))
        program, sampler, threads = (
            runner.cutter.plan(cell),
            cell.sampler,
            runner.cutter.threads(cell),
        )
        programs |= {(program, sampler.shape)} if count else set()
        workers = threads * len(runner.hardware.devices)
        own = count * program.nanoseconds(sampler) * 1e-9 / workers
        seconds, memory = seconds + own, max(memory, threads * program.bytes(sampler))
        values = count * len(columns_of(cell.estimators, cell.inference))
        files = len(cell.estimators) * (bool(count) + values // BLOCK_VALUES)
        disk += files * _FILE_BYTES + 8 * values * (design.keep == "replications")
        found[cell.scenario, cell.n] = {
            "n": cell.n,
            "sampler": sampler.name,
            "counting": program.algorithm.name,
            "batch": program.lanes * program.tiles,
            "to do": count,
            "seconds": float(f"{own:.2g}"),
        }
    rows = [each.parameters | found[cell.scenario, cell.n] for each, cell in design.cells]
    return Forecast(
        rows,
        seconds + _COMPILE_SECONDS * len(programs),
        memory + _BASE_BYTES,
        disk,
        [each.name for each in design.estimators],
        [each.name for each in design.experiments[0].estimators if each.on_host],
        str(runner.hardware),
        bool(design.precision),
    )
