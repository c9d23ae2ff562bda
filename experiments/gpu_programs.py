"""Compile the engine's GPU programs for a device that need not be there, and show their memory.

    pip install "jax[cuda13]"
    JAX_PLATFORMS=cpu python experiments/gpu_programs.py h100.txtpb

The file describes the GPU: XLA's GpuTargetConfigProto as text, such as h100_sxm.txtpb in the
gpu_specs folder of the OpenXLA repository. This script looks inside the engine on purpose.
"""

import argparse
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import zijax as zj
from zijax.copulas import Clayton, Frechet, Gaussian
from zijax.engine.devices import Hardware
from zijax.engine.experiment import Experiment
from zijax.engine.program import Program
from zijax.engine.targets import RECORDABLE
from zijax.inference.catalogue import ANALYTIC
from zijax.margins import Exponential, Normal, Poisson, Quantized, ZeroInflated

H100 = Hardware((), on_cpu=False, memory=15 * 10**9)
COUNTS = zj.Model(Frechet(0.5), *[ZeroInflated(Poisson(2.0), 0.2)] * 2)
RAIN = zj.Model(Clayton(2.0), ZeroInflated(Exponential(), 0.5), Poisson(3.0))
SMOOTH = zj.Model(Gaussian(-0.7))
BINNED = zj.Model(Gaussian(0.5), Quantized(Normal(), 4))
ALL = tuple(zj.ESTIMATORS.values())
FEW = zj.tau_a, zj.rho_arends
OWN = zj.Estimator(lambda x, y: jnp.corrcoef(x, y)[0, 1], "rho", "pearson")

EXPERIMENTS = {
    "table": Experiment(COUNTS, 150, 0, FEW),
    "multinomial": Experiment(COUNTS, 10**9, 0, FEW[:1]),
    "pairs": Experiment(SMOOTH, 150, 0, FEW),
    "ordering": Experiment(RAIN, 5000, 0, FEW, algorithm="ordering"),
    "analytic": Experiment(RAIN, 50, 0, FEW[:1], zj.Inference(), "auto"),
    "resampling": Experiment(COUNTS, 50, 0, (zj.tau_pimentel,), zj.Inference(resamples=20)),
    "all on a table": Experiment(COUNTS, 150, 0, (*ALL, OWN)),
    "all on pairs": Experiment(RAIN, 150, 0, (*ALL, OWN), algorithm="pairs"),
    "all on presorted": Experiment(SMOOTH, 1000, 0, ALL),
    "all by ordering": Experiment(SMOOTH, 2 * 10**6, 0, ALL),
    "all analytic": Experiment(RAIN, 150, 0, tuple(map(RECORDABLE.get, ANALYTIC)), zj.Inference()),
    "all presorted tests": Experiment(SMOOTH, 1000, 0, (zj.tau_a, zj.rho_unbiased), zj.Inference()),
    "all quantized": Experiment(BINNED, 150, 0, (RECORDABLE["interval_holds"],)),
}


def gpu_program(experiment: Experiment, lanes: int | None = None) -> Program:
    return Program.plan(experiment, H100, lanes)


def lowerable(program: Program, experiment: Experiment) -> tuple:
    return jax.jit(program.block), (experiment.sampler, experiment.stream, np.array([0, 1]))


def main() -> None:
    from jax.experimental import topologies

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("target", type=Path)
    config = parser.parse_args().target.read_text()
    topology = topologies.get_topology_desc(platform="cuda", topology="1x1x1", target_config=config)
    sharding = jax.NamedSharding(jax.sharding.Mesh(topology.devices, ["device"]), jax.P())
    sweep = {
        f"pairs, n = {n}": Experiment(SMOOTH, n, 0, FEW, algorithm="pairs")
        for n in (250, 500, 1000, 2000)
    }
    print(f"{'program':20}{'n':>12}{'lanes':>8}{'bytes a replication':>22}{'planned':>14}")
    too_large = []
    for name, experiment in (sweep | EXPERIMENTS).items():
        program = gpu_program(experiment)
        function, arguments = lowerable(program, experiment)
        with jax.enable_x64(True):
            shapes = jax.tree.map(
                lambda a: jax.ShapeDtypeStruct(np.shape(a), np.asarray(a).dtype, sharding=sharding),
                arguments,
            )
            used = function.lower(*shapes).compile().memory_analysis().temp_size_in_bytes
        used, planned = used // program.lanes, program.bytes(experiment.sampler) // program.lanes
        print(f"{name:20}{experiment.n:12}{program.lanes:8}{used:22,}{planned:14,}", flush=True)
        if used > planned:
            too_large.append(name)
    if too_large:
        raise SystemExit(f"more memory than the engine plans for: {too_large}")


if __name__ == "__main__":
    main()
