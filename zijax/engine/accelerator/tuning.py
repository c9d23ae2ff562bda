"""On an accelerator, no cost model is trusted: the plausible programs are timed, once."""

import contextlib
import json
import time
from collections.abc import Iterator
from dataclasses import replace

import jax

from zijax.counting import ALGORITHMS, Algorithm
from zijax.engine.devices import Hardware, is_out_of_memory
from zijax.engine.program import Program
from zijax.engine.quota import cache_folder
from zijax.engine.setting import Setting
from zijax.errors import InputError
from zijax.store.files import write_atomically
from zijax.streams import digest

_PLAUSIBLE = 30  # times the lowest estimated cost


def tuned(planned: Program, setting: Setting, hardware: Hardware) -> Program:
    """The fastest of the candidates, remembered for this kind of device and job."""
    job = setting.sampler.name, setting.sampler.shape, planned.columns, planned.passes
    key = digest(hardware.devices[0].device_kind, jax.__version__, planned.lanes, *job).hex()[:16]
    path = cache_folder() / "tuning" / f"{key}.json"
    options = {
        f"{p.algorithm.name} x {p.lanes}": p for p in _candidates(planned, setting, hardware)
    }
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return options[json.loads(path.read_text())["fastest"]]
    seconds = {name: _seconds(each, setting, hardware) for name, each in options.items()}
    fastest = min(seconds, key=seconds.__getitem__)
    with contextlib.suppress(OSError):
        write_atomically(path, json.dumps({"fastest": fastest, "seconds a replication": seconds}))
    return options[fastest]


def _candidates(planned: Program, setting: Setting, hardware: Hardware) -> Iterator[Program]:
    # Counts are the same integers in every algorithm, but sums of floats follow its order.
    fixed = setting.algorithm != "auto" or planned.assesses or setting.controls
    shape = setting.sampler.counted
    for name in [planned.algorithm.name] if fixed else ALGORITHMS:
        if Algorithm(name, False).nanoseconds(shape) <= _PLAUSIBLE * planned.algorithm.nanoseconds(
            shape
        ):
            with contextlib.suppress(InputError):  # a drawn table has only one algorithm
                program = Program.plan(replace(setting, algorithm=name), hardware, None)
                yield from {program, replace(program, lanes=max(program.lanes // 8, 1))}


def _seconds(program: Program, setting: Setting, hardware: Hardware) -> float:
    times, span = [], range(program.lanes * len(hardware.devices))
    try:
        for _ in range(3):  # the first compiles
            began = time.perf_counter()
            program.run(setting, hardware.devices, span)
            times.append(time.perf_counter() - began)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
    return min(times[1:], default=float("inf")) / len(span)
