"""What one option costs against another, within zijax."""

import contextlib
import io
import tempfile
from collections.abc import Iterator

import zijax as zj
from experiments.benchmark.timing import (
    NORMAL,
    counts,
    duration,
    engine,
    interleaved,
    ratio_row,
    row,
    sized,
)
from zijax.cli import main

MODEL = counts(2.0)
ONE_SCENARIO = [
    "study=kendall_counts",
    "study.grid.rates=[{rate_x:2,rate_y:2}]",
    "study.grid.inflation=0.2",
    "study.grid.alpha=0.5",
]


def stored_run(count: int) -> None:
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(io.StringIO()):
        if main(["run", *ONE_SCENARIO, f"replications={count}", f"out={out}", "progress=false"]):
            raise SystemExit("the stored run failed")


def relative_costs() -> Iterator[list[str]]:
    every, one, plain = (
        sized(engine(MODEL, 150, names))
        for names in (list(zj.ESTIMATORS), ["tau_perrone"], ["tau_a"])
    )
    yield ratio_row("all estimators / tau_perrone", *interleaved(every, one), "<= 4")
    yield ratio_row("tau_a / tau_perrone", *interleaved(plain, one))

    plain_methods = zj.Inference(method="analytic", test="analytic")
    for job, model, n in [
        ("counts", MODEL, 150),
        ("continuous", NORMAL, 150),
        ("table", MODEL, 10**6),
    ]:
        default, plain = (
            sized(engine(model, n, ["tau_a", "rho_unbiased", "tau_b"], inference=settings))
            for settings in (True, plain_methods)
        )
        yield ratio_row(f"sparse / analytic inference, {job}", *interleaved(default, plain), "<= 2")

    settings = zj.Inference(method="bootstrap", test="none", resamples=1000)
    (nested := engine(MODEL, 150, ["rho_arends"], inference=settings))(4)
    direct, resampled = interleaved(
        sized(engine(MODEL, 150, ["rho_arends"])), (nested, 1000), rounds=3
    )
    job = "a plain sample / a resample, of 1,000 for each of 1,000 replications"
    yield ratio_row(job, direct, resampled / 1000, ">= 0.5")

    halving, in_turn = (sized(engine(MODEL, 10**6, ["tau_a"], stream=k)) for k in (2, 1))
    yield ratio_row("a drawn table: stream 2 / stream 1", *interleaved(halving, in_turn), "<= 1")

    huge, large = (sized(engine(MODEL, n, ["tau_a"])) for n in (10**9, 10**6))
    yield ratio_row("n = 10^9 / n = 10^6", *interleaved(huge, large), "<= 2")
    found = zj.simulate(MODEL, 10**9, 4000, progress=False).summary().iloc[0]
    sd = zj.exact.variance_tau_a(MODEL, 10**9) ** 0.5
    for name, gap in [("bias", found["bias"]), ("sd", found["sd"] - sd)]:
        job = f"tau_a at n = 10^9: its {name} off the exact one, in Monte-Carlo errors"
        yield row(job, f"{gap:.1e}", abs(gap) / found[f"{name}_mcse"], "<= 3")

    in_memory = engine(MODEL, 150, ["tau_pimentel", "tau_perrone", "tau_a", "tau_b"])
    interleaved((stored_run, 10), (in_memory, 10), rounds=1)
    jobs = (stored_run, 1), (stored_run, 3 * 10**6), (in_memory, 3 * 10**6)
    setting_up, stored, kept = interleaved(*jobs, rounds=5)
    stored -= setting_up / (3 * 10**6)
    job = "storing's share of a run of 3 million replications, set-up apart"
    yield row(job, f"{duration(stored)} stored, {duration(kept)} not", 1 - kept / stored, "<= 0.15")
