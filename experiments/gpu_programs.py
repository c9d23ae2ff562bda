"""Compile the engine's GPU programs for a device that need not be there, and count their work.

    pip install "jax[cuda13]"
    JAX_PLATFORMS=cpu python experiments/gpu_programs.py h100.txtpb

The file describes the GPU: XLA's GpuTargetConfigProto as text, such as h100_sxm.txtpb in the
gpu_specs folder of the OpenXLA repository. This script looks inside the engine on purpose.
"""

import argparse
import math
import re
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

import zijax as zj
from zijax.copulas import Clayton, Frechet, Gaussian
from zijax.engine.accelerator import reduction
from zijax.engine.cutter import Cutter
from zijax.engine.devices import Hardware
from zijax.engine.piece import Piece
from zijax.engine.program import Program
from zijax.engine.setting import Scenario, Setting
from zijax.engine.targets import RECORDABLE
from zijax.inference.catalogue import ANALYTIC
from zijax.margins import Exponential, Normal, Poisson, Quantized, ZeroInflated
from zijax.performance.features import Scoring
from zijax.store.folder import Folder
from zijax.study.writer import Writer

H100 = Hardware((None,), on_cpu=False, memory=15 * 10**9)
COUNTS = zj.Model(Frechet(0.5), *[ZeroInflated(Poisson(2.0), 0.2)] * 2)
RAIN = zj.Model(Clayton(2.0), ZeroInflated(Exponential(), 0.5), Poisson(3.0))
SMOOTH = zj.Model(Gaussian(-0.7))
BINNED = zj.Model(Gaussian(0.5), Quantized(Normal(), 4))
ALL = tuple(zj.ESTIMATORS.values())
FEW = zj.tau_a, zj.rho_arends
OWN = zj.Estimator(lambda x, y: jnp.corrcoef(x, y)[0, 1], "rho", "pearson")


def setting_of(model, n, estimators, inference=None, algorithm="auto") -> Setting:
    bound = tuple(each.under(inference).bound(n) for each in estimators)
    return Setting(Scenario(model), n, 0, bound, algorithm)


SETTINGS = {
    "table": setting_of(COUNTS, 150, FEW),
    "multinomial": setting_of(COUNTS, 10**9, FEW[:1]),
    "pairs": setting_of(SMOOTH, 150, FEW),
    "ordering": setting_of(RAIN, 5000, FEW, algorithm="ordering"),
    "analytic": setting_of(RAIN, 50, FEW[:1], zj.Inference()),
    "resampling": setting_of(COUNTS, 50, (zj.tau_pimentel,), zj.Inference(resamples=20)),
    "all on a table": setting_of(COUNTS, 150, (*ALL, OWN)),
    "all on pairs": setting_of(RAIN, 150, (*ALL, OWN), algorithm="pairs"),
    "all on presorted": setting_of(SMOOTH, 1000, ALL),
    "all by ordering": setting_of(SMOOTH, 2 * 10**6, ALL),
    "all analytic": setting_of(RAIN, 150, tuple(map(RECORDABLE.get, ANALYTIC)), zj.Inference()),
    "all presorted tests": setting_of(SMOOTH, 1000, (zj.tau_a, zj.rho_unbiased), zj.Inference()),
    "all quantized": setting_of(BINNED, 150, (RECORDABLE["interval_holds"],)),
}


def gpu_program(setting: Setting, lanes: int | None = None) -> Program:
    return Program.plan(setting, H100, lanes)


def lowerable(program: Program, setting: Setting) -> tuple:
    return jax.jit(program.block), (
        setting.sampler_of(range(1), 1),
        setting.stream,
        np.array([0, 1]),
    )


def compiled_for(sharding: jax.NamedSharding, program: Program, setting: Setting):
    function, arguments = lowerable(program, setting)
    with jax.enable_x64(True):
        shapes = jax.tree.map(
            lambda a: jax.ShapeDtypeStruct(np.shape(a), np.asarray(a).dtype, sharding=sharding),
            arguments,
        )
        return function.lower(*shapes).compile()


class Work(NamedTuple):
    launches: int
    waits: int  # for the host, at each test of a loop without a known length
    loaded: int  # bytes


def work_of(text: str, rounds: int) -> Work:
    """From the optimised HLO. A loop without a known length is taken to go round `rounds` times.

    A kernel is taken to load its operands, or four bytes at each point of its largest
    intermediate array if that is more. That is a count from the program, not from a device.
    """
    bodies = dict(re.findall(r"^(?:ENTRY )?%(\S+) [^\n]*\{\n(.*?)^\}", text, re.M | re.S))

    def arrays(text: str, after: str = "") -> list[tuple[int, int]]:
        """Points, and bytes a point."""
        found = re.findall(rf"= \(?[a-z]+(\d*)\[([\d,]+)\]\S* {after}", text)
        return [(math.prod(map(int, dims.split(","))), int(bits or 8) // 8) for bits, dims in found]

    def loaded(line: str) -> int:
        body = bodies[called[1]] if (called := re.search(r"calls=%([\w.-]+)", line)) else line
        operands = sum(points * size for points, size in arrays(body, "parameter" * bool(called)))
        return max([operands, *(4 * points for points, _ in arrays(body))])

    def count(name: str) -> np.ndarray:
        total = np.zeros(3, int)
        for line in bodies[name].splitlines():
            if loop := re.search(r" while\(.*condition=%([\w.-]+), body=%([\w.-]+)", line):
                known = re.search(r'"known_trip_count":\{"n":"(\d+)"', line)
                total += (int(known[1]) if known else rounds) * count(loop[2])
                total += 0 if known else (rounds + 1) * (count(loop[1]) + np.array([0, 1, 0]))
            elif called := re.search(r" call\(.*to_apply=%([\w.-]+)", line):
                total += count(called[1])
            elif re.search(r" (fusion|custom-call|sort|copy)\(", line):
                total += [1, 0, loaded(line)]
        return total

    return Work(*count(re.search(r"^ENTRY %(\S+)", text, re.M)[1]))


def host_nanoseconds(keep: str) -> float:
    """For each value, from the point where a device has finished its work on it."""
    manifest = zj.Study(COUNTS, keep=keep)._manifest(2, None, "", None)
    setting = replace(setting_of(COUNTS, 150, FEW[:1]), scorings={"tau_a": Scoring(0.5, 0.5)})
    values, count = np.random.default_rng(0).random(2**16), 2**24
    piece = Piece(setting, range(len(values)), {"tau_a": {"estimate": values}})
    if keep == "summary":
        piece = reduction.summarised(*piece[:2], (("tau_a", "estimate"),), values[None, None])
    with tempfile.TemporaryDirectory() as out:
        (folder := Folder(Path(out))).begin(manifest)
        began = time.perf_counter()
        with Writer(folder, ["tau_a"]) as writer:
            for start in range(0, count, len(values)):
                writer.add(piece._replace(span=range(start, start + len(values))))
        return 1e9 / count * (time.perf_counter() - began)


def counts_per_call(sharding: jax.NamedSharding) -> Iterator[tuple[str, float]]:
    cells = zj.open_study("kendall_counts")._settings(2, None, "auto")
    calls = list(Cutter(H100, None).calls((cell, range(1000)) for cell in cells))
    yield "kendall_counts: lanes for 18,000", sum(c.program.lanes * len(c.work) for c in calls)
    yield "kendall_counts: calls", len(calls)

    large = setting_of(COUNTS, 10**6, FEW[:1])
    program = gpu_program(large)
    with jax.enable_x64(True):  # the slowest level's rounds, in as many lanes, on this CPU
        streams = large.streams(range(program.lanes))
        rounds = int(
            jax.jit(lambda s, at: s.split(at, len(s.shares[-1]))[1].max())(large.sampler, streams)
        )
    launches, waits, _ = work_of(compiled_for(sharding, program, large).as_text(), rounds)
    yield "Poisson(2), n = 10^6: waits for the host, at most", waits
    yield "Poisson(2), n = 10^6: kernel launches, at most", launches

    for algorithm in ("pairs", "auto"):
        setting = setting_of(SMOOTH, 1000, FEW[:1], algorithm=algorithm)
        program = gpu_program(setting)
        work = work_of(compiled_for(sharding, program, setting).as_text(), 1)
        job = f"Gaussian, n = 1,000, {program.algorithm.name}: bytes loaded a replication"
        yield job, work.loaded / program.lanes
    began = time.perf_counter()
    compiled_for(sharding, gpu_program(SETTINGS["ordering"]), SETTINGS["ordering"])
    yield "ordering: seconds to compile", time.perf_counter() - began
    for keep in ("replications", "summary"):
        yield f"host nanoseconds a value, keep={keep}", host_nanoseconds(keep)


def check_memory(sharding: jax.NamedSharding) -> None:
    sweep = {
        f"pairs, n = {n}": setting_of(SMOOTH, n, FEW, algorithm="pairs")
        for n in (250, 500, 1000, 2000)
    }
    print(f"{'program':20}{'n':>12}{'lanes':>8}{'bytes a replication':>22}{'planned':>14}")
    too_large = []
    for name, setting in (sweep | SETTINGS).items():
        program = gpu_program(setting)
        used = compiled_for(sharding, program, setting).memory_analysis().temp_size_in_bytes
        used, planned = used // program.lanes, program.bytes(setting.sampler) // program.lanes
        print(f"{name:20}{setting.n:12}{program.lanes:8}{used:22,}{planned:14,}", flush=True)
        if used > planned:
            too_large.append(name)
    if too_large:
        raise SystemExit(f"more memory than the engine plans for: {too_large}")


def main() -> None:
    from jax.experimental import topologies

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("target", type=Path)
    parser.add_argument("--memory", action="store_true", help="also every program's memory")
    options = parser.parse_args()
    config = options.target.read_text()
    topology = topologies.get_topology_desc(platform="cuda", topology="1x1x1", target_config=config)
    sharding = jax.NamedSharding(jax.sharding.Mesh(topology.devices, ["device"]), jax.P())
    for name, value in counts_per_call(sharding):
        print(f"{name:76}{value:12,.{0 if value > 99 else 1}f}", flush=True)
    if options.memory:
        check_memory(sharding)


if __name__ == "__main__":
    main()
