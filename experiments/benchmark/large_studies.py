"""Studies whose replications are cheap: whole processes without a cache, in `import jax`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

from experiments.benchmark.processes import measured
from experiments.benchmark.timing import ratio_row, row

RUN = "-m", "zijax", "run"


def margin(family: str, **parameters: object) -> dict:
    return {"_target_": f"zijax.margins.{family}", **parameters}


def many_scenarios(count: int) -> dict:
    grid = {
        "mu": np.geomspace(0.2, 10, count // 40).round(5).tolist(),
        "size": np.geomspace(0.5, 20, 10).round(3).tolist(),
        "rho": [0.0, 0.2, 0.5, 0.8],
    }
    counts = margin("NegativeBinomial", mean="${mu}", size="${size}")
    copula = {"_target_": "zijax.copulas.Gaussian", "rho": "${rho}"}
    return {
        "n": [50, 150],
        "replications": 200,
        "estimators": ["tau_a", "tau_b", "rho_unbiased"],
        "grid": grid,
        "model": {"copula": copula, "x": counts, "y": "${.x}"},
    }


def many_sizes() -> dict:
    rain = margin("ZeroInflated", base=margin("Exponential"), inflation=0.6)
    copula = {"_target_": "zijax.copulas.Gaussian", "rho": 0.5}
    return {
        "n": list(range(25, 751, 25)),
        "replications": 500,
        "estimators": ["tau_a", "tau_b", "rho_unbiased"],
        "model": {"copula": copula, "x": rain, "y": "${.x}"},
    }


def run(study: dict, out: Path) -> tuple[float, float]:
    (path := out.with_suffix(".yaml")).write_text(yaml.safe_dump(study, sort_keys=False))
    return measured(*RUN, f"study={path}", f"out={out}")


def unit() -> float:
    return float(np.median([measured("-c", "import jax")[0] for _ in range(3)]))


def one_round(folder: Path) -> dict[str, float]:
    found = {"unit": unit()}
    for name in ("first", "again"):
        found[name], found[f"{name} GB"] = run(many_scenarios(2000), folder / "2000")
    found["files"] = len(list((folder / "2000").rglob("*")))
    found["sizes"], _ = run(many_sizes(), folder / "sizes")
    found["small"], found["small GB"] = run(many_scenarios(200), folder / "200")
    for count in (200, 2000):
        found[f"report {count}"], _ = measured("-m", "zijax", "report", str(folder / str(count)))
        found[f"page {count}"] = (folder / f"{count}/report/index.html").stat().st_size / 1e6
    return found


def waiting(rounds: int = 2) -> Iterator[list[str]]:
    found = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            found.append(one_round(Path(folder)))
    of = {name: np.array([each[name] for each in found]) for name in found[0]}
    job = "2,000 count scenarios at two n"
    yield ratio_row(f"{job} / import jax", of["first"], of["unit"], "<= 12")
    yield ratio_row("the same with nothing left / import jax", of["again"], of["unit"], "<= 4")
    yield row("its files and folders", "", of["files"], "<= 100")
    yield ratio_row("30 sample sizes / import jax", of["sizes"], of["unit"], "<= 5")
    for count in (200, 2000):
        job = f"the report of {count:,} scenarios"
        yield ratio_row(f"{job} / import jax", of[f"report {count}"], of["unit"], "<= 12")
        yield row(f"{job}: MB of its page", "", of[f"page {count}"], "<= 3")


def growth() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (run(many_scenarios(k), Path(folder, str(k))) for k in (1000, 10_000))
    job = "20,000 / 2,000 settings"
    yield ratio_row(f"{job}, time", np.array(large[0]), np.array(small[0]), "<= 10")
    sizes = f"{large[1]:.2f} GB / {small[1]:.2f} GB"
    yield row(f"{job}, memory", sizes, large[1] / small[1], "<= 10")
