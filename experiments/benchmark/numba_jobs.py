"""One fused Numba kernel for each job, on all cores, with its own inline generator."""

import numpy as np
from numba import njit, prange
from scipy import stats

from zijax.copulas.gaussian import _CENTRE, _TAIL

inlined = njit(inline="always", fastmath=True, error_model="numpy")
kernel = njit(parallel=True, fastmath=True, error_model="numpy")
GAMMA, CHUNK = np.uint64(0x9E3779B97F4A7C15), 64


@inlined
def bits(replication, index):
    """SplitMix64."""
    z = ((np.uint64(replication) << np.uint64(24)) + np.uint64(index + 1)) * GAMMA
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(replication, index):
    return (np.int64(bits(replication, index) >> np.uint64(11)) + 0.5) * 2.0**-53


@inlined
def tau_from_table(table, first, side, above):
    """C - D, tau_b and the size of the table from row and column `first` on."""
    above[:] = 0
    score = total = row_squares = 0
    for i in range(first, side):
        left = in_row = 0
        for j in range(first, side):
            score += table[i, j] * (2 * left + above[j] - total)
            left += above[j]
            above[j] += table[i, j]
            in_row += table[i, j]
        total, row_squares = total + in_row, row_squares + in_row**2
    column_squares = 0
    for j in range(first, side):
        column_squares += above[j] ** 2
    untied = (total**2 - row_squares) * (total**2 - column_squares)
    return score, 2 * score / np.sqrt(untied) if untied else 0.0, total


@kernel
def counts_kernel(count, n, cdf, thresholds, aliases, by_alias):
    out = np.empty((2, count))
    for chunk in prange(-(-count // CHUNK)):
        table, above = np.empty((32, 32), np.int32), np.empty(32, np.int32)
        for r in range(chunk * CHUNK, min((chunk + 1) * CHUNK, count)):
            table[:] = 0
            side = 1
            for k in range(n):
                if by_alias:
                    word = np.int64(bits(r, k) >> np.uint64(1))
                    cell = (
                        word & 1023
                        if word >> 10 < thresholds[word & 1023]
                        else aliases[word & 1023]
                    )
                    i, j = cell >> 5, cell & 31
                else:
                    u, w = uniform(r, 2 * k), uniform(r, 2 * k + 1)
                    v, i, j = u if w < 0.5 else 2 * w - 1, 0, 0
                    while cdf[i] < u:
                        i += 1
                    while cdf[j] < v:
                        j += 1
                table[i, j] += 1
                side = max(side, i + 1, j + 1)
            score, out[1, r], _ = tau_from_table(table, 0, side, above)
            score11, tau11, n11 = tau_from_table(table, 1, side, above)
            out[0, r] = (n11**2 * tau11 + 2 * (score - score11)) / n**2
    return out


def counts_job(rate: float, by_alias: bool):
    """Observations come from the copula and a search of the cdf, or from an alias table."""
    cdf = np.append(0.2 + 0.8 * stats.poisson.cdf(range(31), rate), 1.0)
    pmf = np.diff(cdf, prepend=0)
    mass, aliases = 512 * (np.outer(pmf, pmf) + np.diag(pmf)).ravel(), np.arange(1024)
    light, heavy = list(np.flatnonzero(mass < 1)), list(np.flatnonzero(mass >= 1))
    while light and heavy:
        slot = light.pop()
        aliases[slot] = heavy[-1]
        mass[heavy[-1]] -= 1 - mass[slot]
        if mass[heavy[-1]] < 1:
            light.append(heavy.pop())
    thresholds = (mass * 2**53).astype(np.int64)
    return lambda count: counts_kernel(count, 150, cdf, thresholds, aliases, by_alias)


@inlined
def normal_pair(r, index):
    """Marsaglia's polar method, and the next index."""
    while True:
        a, b = 2 * uniform(r, index) - 1, 2 * uniform(r, index + 1) - 1
        index, square = index + 2, a * a + b * b
        if square < 1:
            scale = np.sqrt(-2 * np.log(square) / square)
            return a * scale, b * scale, index


@inlined
def y_ranks_in_order_of_x(r, n, presorted):
    """The inverse of that permutation, which serves as well."""
    x, y, index = np.empty(n, np.float32), np.empty(n, np.float32), n + 1
    if not presorted:
        for k in range(n):
            x[k], noise, index = normal_pair(r, index)
            y[k] = -0.7 * x[k] + np.sqrt(0.51) * noise
        return np.argsort(y[np.argsort(x)])
    ends, noise, spare = np.empty(n + 1), 0.0, 0.0
    for k in range(n + 1):
        ends[k] = (ends[k - 1] if k else 0.0) - np.log(uniform(r, k))
    for k in range(n):
        if k % 2:
            noise = spare
        else:
            noise, spare, index = normal_pair(r, index)
        y[k] = -0.7 * normal_quantile(ends[k] / ends[n]) + np.sqrt(0.51) * noise
    return np.argsort(y)


@inlined
def normal_quantile(u):
    w, total = -np.log(4 * u * (1 - u)), 0.0
    t = w - 2.5 if w < 5 else np.sqrt(w) - 3
    for coefficient in _CENTRE if w < 5 else _TAIL:
        total = total * t + coefficient
    return np.sqrt(2) * total * (2 * u - 1)


@kernel
def tau_kernel(count, n, presorted):
    out = np.empty((1, count))
    for r in prange(count):
        tree, concordant = np.zeros(n + 1, np.int32), 0
        for rank in y_ranks_in_order_of_x(r, n, presorted):
            k = rank
            while k > 0:
                concordant += tree[k]
                k &= k - 1
            k = rank + 1
            while k <= n:
                tree[k] += 1
                k += k & -k
        out[0, r] = 4 * concordant / (n * (n - 1)) - 1
    return out


@kernel
def footrule_kernel(count, n, presorted):
    out = np.empty((2, count))
    for r in prange(count):
        apart = across = 0
        for k, rank in enumerate(y_ranks_in_order_of_x(r, n, presorted)):
            apart += abs(k - rank)
            across += abs(n - 1 - k - rank)
        out[0, r], out[1, r] = 1 - 3 * apart / (n * (n + 1)), 3 * across / (n * (n + 1)) - 1
    return out
