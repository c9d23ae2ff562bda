"""Control variates: their gains, their cost, and the time to a precision."""

from collections.abc import Iterator

import numpy as np

import zijax as zj
from experiments.benchmark.peers import ON_COUNTS
from experiments.benchmark.timing import counts, engine, interleaved, ratio_row, row, seconds, sized

TARGETS = {
    "kendall_counts": (300, 30),
    "spearman_counts": (300, 30),
    "spearman_continuous": (50, None),
    "footrule": (50, None),
}


def control_variates() -> Iterator[list[str]]:
    from experiments.benchmark.numba_jobs import counts_job

    for name, targets in TARGETS.items():
        summary = zj.open_study(name, controls=True).run().summary().query("controls != 'exact'")
        for measure, target in zip(["bias", "mse"], targets, strict=True):
            gains = summary[f"{measure}_gain"].to_numpy()
            yield row(f"{name}: gains for {measure}", "", gains, f">= {target}" * bool(target))

    jobs = (sized(engine(counts(2.0), 150, ON_COUNTS, controls=each)) for each in (True, False))
    yield ratio_row("a replication with controls / without", *interleaved(*jobs), "<= 2")

    options = {"estimators": ON_COUNTS, "target_mcse": 1e-5, "keep": "summary", "controls": True}
    study = zj.open_study("kendall_counts", **options)
    summary = study.run().summary()
    assert (summary["bias_mcse"] <= 1e-5).all()
    needed = (summary["sd"].to_numpy().reshape(18, -1).max(1) / 1e-5) ** 2
    rates = [np.median(interleaved(sized(counts_job(rate, True)), rounds=3)) for rate in (2.0, 8.0)]
    theirs = needed @ np.repeat([rates[0], np.mean(rates), rates[1]], 6)
    ours = np.array([seconds(study.run) for _ in range(2)])
    yield ratio_row(
        "bias to 1e-5 in kendall_counts: tuned Numba", theirs + 0 * ours, ours, ">= 100"
    )
