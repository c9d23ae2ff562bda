"""zijax against SciPy, Numba and pandas on the same jobs."""

from collections.abc import Iterator
from functools import partial

import jax
import numpy as np
import pandas as pd
from scipy import stats

import zijax as zj
from experiments.benchmark import scipy_jobs
from experiments.benchmark.timing import (
    NORMAL,
    Job,
    counts,
    engine,
    interleaved,
    ratio_row,
    repeated,
    row,
    sized,
)

ON_COUNTS, FOOTRULES = ["tau_perrone", "tau_b"], ["footrule", "w_footrule"]


def check_agreement(*jobs: Job) -> None:
    ours, theirs = (work(max(count, 30)) for work, count in jobs)
    error = np.hypot(stats.sem(ours, axis=1), stats.sem(theirs, axis=1))
    if not np.all(abs(ours.mean(1) - theirs.mean(1)) < 4.5 * error):
        raise SystemExit(f"the peer's means {theirs.mean(1)} differ from ours, {ours.mean(1)}")


def race(job: str, peer: Job, ours: Job, target: str) -> list[str]:
    check_agreement(ours, peer)
    return ratio_row(job, *interleaved(peer, ours), target)


def against_scipy() -> Iterator[list[str]]:
    for job, peer, ours, target in [
        ("Poisson(8) counts, n = 150, tau_perrone and tau_b: a kendalltau loop",
         scipy_jobs.counts_job, engine(counts(8.0), 150, ON_COUNTS), ">= 60"),
        ("Gaussian, n = 150, tau_a: kendalltau with axis",
         scipy_jobs.tau_job, engine(NORMAL, 150, ["tau_a"]), ">= 8"),
        ("Gaussian, n = 500, both footrules: rankdata",
         scipy_jobs.footrule_job, engine(NORMAL, 500, FOOTRULES), ">= 3"),
    ]:  # fmt: skip
        yield race(job, sized(peer), sized(ours), target)


def against_numba() -> Iterator[list[str]]:
    from experiments.benchmark.numba_jobs import counts_job, footrule_kernel, tau_kernel

    def on_ranks(kernel: object, n: int) -> object:
        return partial(kernel, n=n, presorted=True)

    for job, model, n, estimators, peer, target in [
        ("Poisson(2) counts", counts(2.0), 150, ON_COUNTS, counts_job(2.0, True), 2.5),
        ("Poisson(8) counts", counts(8.0), 150, ON_COUNTS, counts_job(8.0, True), 3.5),
        ("Gaussian, tau_a", NORMAL, 150, ["tau_a"], on_ranks(tau_kernel, 150), 6),
        ("Gaussian, tau_a", NORMAL, 1000, ["tau_a"], on_ranks(tau_kernel, 1000), 5),
        ("Gaussian, footrules", NORMAL, 500, FOOTRULES, on_ranks(footrule_kernel, 500), 4),
        ("Gaussian, tau_a", NORMAL, 10**5, ["tau_a"], on_ranks(tau_kernel, 10**5), 4),
    ]:
        ours = sized(engine(model, n, estimators))
        yield race(f"{job}, n = {n:,}", sized(peer), ours, f">= {target}")


def on_own_data() -> Iterator[list[str]]:
    from pyvinecopulib.utils import wdm

    x, y = (each[0] for each in scipy_jobs.normal_samples(10**6, 1))
    np.testing.assert_allclose(zj.tau_b(x, y), stats.kendalltau(x, y).statistic, atol=1e-12)
    times = interleaved((lambda _: stats.kendalltau(x, y), 1), (lambda _: zj.tau_b(x, y), 1))
    yield ratio_row("tau_b of 10^6 float64 pairs: kendalltau", *times, ">= 4")
    few = x[:150], y[:150]
    calls = stats.kendalltau, zj.tau_b, partial(wdm, method="tau")
    scipys, ours, wdms = interleaved(*(sized(repeated(each, *few)) for each in calls))
    yield ratio_row("tau_b of 150 pairs, one call: kendalltau", scipys, ours, ">= 2")
    yield ratio_row("the same: zijax / pyvinecopulib's wdm", ours, wdms, "<= 4")

    compiled = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda name, *_, **__: compiled.append(name)
    )
    for n in range(100, 10_100, 100):
        zj.tau_b(x[:n], y[:n])
    count = sum(name.endswith("backend_compile_duration") for name in compiled)
    yield row("compilations for 100 lengths from 100 to 10,000", str(count), count / 100, "<= 0.99")

    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.poisson(rng.gamma(1, size=(5000, 1)) * rng.uniform(0.2, 2, 200)))
    found = {"ours": zj.analyze(frame, estimator="tau_b").matrix}
    peer = lambda _: found.update(theirs=frame.corr("kendall"))  # noqa: E731
    times = interleaved((peer, 1), (lambda _: zj.analyze(frame, estimator="tau_b"), 1), rounds=1)
    np.testing.assert_allclose(found["ours"], found["theirs"], atol=1e-12)
    yield ratio_row("matrix of 200 count columns by 5,000 rows: pandas", *times, ">= 20")
