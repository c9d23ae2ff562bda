"""How often the controlled errors hold a long run's value, over the tests' wild models.

python -m experiments.control_coverage [MODELS] [SEEDS]
"""

import sys

import numpy as np

import zijax as zj
from tests.wild import Wild, wild

NAMES = ["tau_a", "tau_b", "rho_unbiased", "rho_midrank"]
MEASURES = ["bias", "sd", "mse"]
SHORT, LONG = 1000, 100_000


def figures(case: Wild, replications: int, seed: int) -> tuple[np.ndarray, np.ndarray, bool]:
    """The values and errors by estimator and measure, and whether the controls failed."""
    summary = zj.simulate(*case, replications, NAMES, seed, controls=True).summary()
    errors = summary[[f"{measure}_mcse" for measure in MEASURES]].to_numpy()
    return summary[MEASURES].to_numpy(), errors, "failed" in set(summary["controls"])


def held(case: Wild, seeds: int) -> tuple[np.ndarray, int]:
    """By run and figure, whether 1.96 errors reach the long run's value; and the failed runs."""
    reference, error, _ = figures(case, LONG, seeds)
    runs = (figures(case, SHORT, seed) for seed in range(seeds))
    values, errors, failed = map(np.array, zip(*runs, strict=True))
    # A figure that is exact, constant or undefined has no error to judge.
    return (abs(values - reference) <= 1.96 * errors)[:, error > 1e-14], failed.sum()


def main(models: int = 40, seeds: int = 100) -> None:
    found = []
    for number in range(models):
        hits, failed = held(case := wild(number), seeds)
        if hits.size:
            found.append(hits)
            print(
                f"model {number}, n = {case.n}: {hits.mean():.1%} held, its worst figure "
                f"{hits.mean(0).min():.0%}; the controls failed in {failed} runs",
                flush=True,
            )
    shares = [hits.mean() for hits in found]
    print(
        f"{len(found)} models: {np.hstack(found).mean():.1%} of all intervals held; "
        f"by model, {min(shares):.1%} to {max(shares):.1%}"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
