"""What a study would cost, without running it."""

from pathlib import Path
from typing import Any, NamedTuple

from zijax.engine.runner import Runner
from zijax.store import Folder
from zijax.study import schedule
from zijax.study.definition import Study
from zijax.study.execution import BLOCK_VALUES, as_begun, unique_cells
from zijax.study.record import manifest_of
from zijax.study.schedule import Shard

_COMPILE_SECONDS = 2.0
_BASE_BYTES = 5e8  # Python, JAX and its compiler
_FILE_BYTES = 2000


class Forecast(NamedTuple):
    rows: list[dict[str, Any]]
    seconds: float
    memory: float
    disk: float


def forecast(study: Study, out: Path, runner: Runner, shard: Shard) -> Forecast:
    """Rough figures from the CPU cost model. With a precision, they are those of the cap."""
    folder, programs = Folder(out), set()
    study = as_begun(study, folder)
    folder.check(manifest_of(study, str(runner.hardware)))
    seconds = memory = disk = 0.0
    found = {}
    for index, cell in enumerate(unique_cells(study)):
        share = shard.share(study, index, study.replications)
        count = sum(len(span) for _, span in schedule.missing(folder, cell, share))
        program, sampler, threads = runner.plan(cell), cell.sampler, runner.threads(cell)
        programs |= {(program, sampler.shape)} if count else set()
        workers = threads * len(runner.hardware.devices)
        own = count * program.nanoseconds(sampler) * 1e-9 / workers
        seconds, memory = seconds + own, max(memory, threads * program.bytes(sampler))
        values = count * len(program.columns)
        files = len(cell.estimators) * (bool(count) + values // BLOCK_VALUES)
        disk += files * _FILE_BYTES + 8 * values * (study.keep == "replications")
        found[cell.scenario, cell.n] = {
            "n": cell.n,
            "sampler": sampler.name,
            "counting": program.algorithm.name,
            "batch": program.lanes * program.tiles,
            "to do": count,
            "seconds": float(f"{own:.2g}"),
        }
    rows = [each.parameters | found[cell.scenario, cell.n] for each, cell in study.cells]
    return Forecast(rows, seconds + _COMPILE_SECONDS * len(programs), memory + _BASE_BYTES, disk)
