"""The jobs as a user of SciPy would write them. As a script, this makes Perrone's table 1."""

import itertools

import numpy as np
from scipy import stats

rng = np.random.default_rng(0)


def count_samples(rates: tuple, inflation: float, alpha: float, count: int) -> list[np.ndarray]:
    u, w, choice = rng.random((3, count, 150))
    cdfs = (inflation + (1 - inflation) * stats.poisson.cdf(range(60), rate) for rate in rates)
    return list(map(np.searchsorted, cdfs, [u, np.where(choice < alpha, u, w)]))


def tau_and_score(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """tau_b, and C - D from it."""
    untied = [(len(v) ** 2 - np.sum(np.bincount(v) ** 2)) / 2 for v in (x, y)]
    tau = stats.kendalltau(x, y).statistic if min(untied) > 0 else 0.0
    return tau, tau * np.sqrt(untied[0] * untied[1])


def kendall_estimates(x: np.ndarray, y: np.ndarray, all_four: bool) -> list[float]:
    n, both = len(x), (x > 0) & (y > 0)
    (tau, score), (tau11, score11) = tau_and_score(x, y), tau_and_score(x[both], y[both])
    perrone = (both.sum() ** 2 * tau11 + 2 * (score - score11)) / n**2
    if not all_four:
        return [perrone, tau]
    ties = np.sum(x[both, None] == x[y == 0]) + np.sum(y[both, None] == y[x == 0])
    return [perrone + 2 * ties / n**2, perrone, score / (n * (n - 1) / 2), tau]


def counts_job(count: int) -> np.ndarray:
    samples = zip(*count_samples((8, 8), 0.2, 0.5, count), strict=True)
    return np.transpose([kendall_estimates(x, y, False) for x, y in samples])


def normal_samples(n: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    x, noise = rng.standard_normal((2, count, n))
    return x, -0.7 * x + np.sqrt(0.51) * noise


def tau_job(count: int) -> np.ndarray:
    return stats.kendalltau(*normal_samples(150, count), axis=1).statistic[None]


def footrule_job(count: int) -> np.ndarray:
    u, v = (stats.rankdata(each, axis=1) / 501 for each in normal_samples(500, count))
    return np.array([1 - 3 * np.abs(u - v).mean(1), 3 * np.abs(1 - u - v).mean(1) - 1])


if __name__ == "__main__":
    for scenario in itertools.product([(2, 2), (2, 8), (8, 8)], [0.8, 0.2], [0.2, 0.5, 0.8]):
        samples = zip(*count_samples(*scenario, 1000), strict=True)
        estimates = np.array([kendall_estimates(x, y, True) for x, y in samples])
        print(scenario, estimates.mean(0), estimates.std(0))
