"""The true values of a model of many columns: pair by pair, once for each distinct pair."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from zijax.arrays import Keyed
from zijax.copulas.columns import Joint
from zijax.errors import InputError
from zijax.exact import bridge, factors, kendall, spearman
from zijax.exact.catalogue import OF_ALL_COLUMNS, TARGETS, Value
from zijax.exact.population import Population, untied_share
from zijax.margins import Margin
from zijax.margins.base import Partition
from zijax.model import Model
from zijax.multivariate import Multivariate

SERIES_ERROR = 1e-8
_FEW_PAIRS = 30  # up to here, each takes its own integral
# The values that are tau or rho over the margins' chances of no tie among so many draws.
_BY_SERIES: dict[Value, tuple[str, int]] = {
    TARGETS["tau"].truth: ("tau", 0),
    TARGETS["rho"].truth: ("rho", 0),
    kendall.tau_b: ("tau", 2),
    spearman.rho_midrank: ("rho", 3),
}


def true_value(
    model: Multivariate, name: str, of_pair: Callable[[Model], Population], tolerance: float
) -> np.ndarray | float:
    """`of_pair` makes a pair's population, from partitions of this tolerance."""
    if name in OF_ALL_COLUMNS:
        return _of_all_columns(model, name, of_pair, tolerance)
    if name == "latent":
        if (matrix := Joint.of(model.copula, model.columns).matrix) is None:
            raise InputError(f"{type(model.copula).__name__} has no latent correlation matrix")
        return matrix
    target = TARGETS[name]
    return _matrix(Keyed.of(model), target.truth, target.symmetric, of_pair, tolerance).copy()


def _distinct(margins: Sequence[Margin], tolerance: float) -> tuple[list[Partition], np.ndarray]:
    """Their partitions, and each column's place among those."""
    places: dict[Keyed, int] = {}
    kinds = np.array([places.setdefault(Keyed.of(each), len(places)) for each in margins])
    return [each.tree.partition(tolerance) for each in places], kinds


def _distinct_pairs(
    kinds: np.ndarray, pairs: np.ndarray, numbers: np.ndarray, symmetric: bool
) -> tuple[np.ndarray, np.ndarray]:
    """One pair for each two kinds of margin and each number, and every pair's place among them."""
    sides = np.sort(kinds[pairs], 0) if symmetric else kinds[pairs]
    values, number = np.unique(numbers, return_inverse=True)
    code = (sides[0] * len(kinds) + sides[1]) * len(values) + number
    return np.unique(code, return_index=True, return_inverse=True)[1:]


@functools.lru_cache(maxsize=4)
def _matrix(
    keyed: Keyed,
    value: Value,
    symmetric: bool,
    of_pair: Callable[[Model], Population],
    tolerance: float,
) -> np.ndarray:
    model: Multivariate = keyed.tree
    d, (margins, kinds) = model.columns, _distinct(model.margins, tolerance)
    joint = Joint.of(model.copula, d)
    pairs = np.array(np.triu_indices(d) if symmetric else np.nonzero(np.ones((d, d))))
    r = (np.eye(d) if joint.matrix is None else joint.matrix)[*pairs] + (pairs[0] == pairs[1])
    chosen, places = _distinct_pairs(kinds, pairs, r, symmetric)
    found = np.full(len(chosen), np.nan)
    if joint.family == "Gaussian" and value in _BY_SERIES and len(chosen) > _FEW_PAIRS:
        (measure, draws), apart = _BY_SERIES[value], r[chosen] <= 1
        sides = kinds[pairs[:, chosen[apart]]]
        found[apart] = bridge.measures(margins, measure, sides, r[chosen[apart]], SERIES_ERROR)
        if draws:
            untied = np.array([untied_share(each, draws) for each in margins])[sides].prod(0)
            # A nearly constant margin would magnify the series' error.
            found[apart] /= np.sqrt(np.where(untied > 1e-4, untied, np.nan))
    for k in np.flatnonzero(np.isnan(found)):
        found[k] = value(of_pair(model.pair(*pairs[:, chosen[k]].tolist())))
    matrix, entries = np.empty((d, d)), np.where(abs(found) < 1e-14, 0.0, found)[places]
    matrix[*pairs[::-1]] = entries
    matrix[*pairs] = entries
    return matrix


def _of_all_columns(
    model: Multivariate, name: str, of_pair: Callable[[Model], Population], tolerance: float
) -> float:
    d, measure = model.columns, name.removesuffix("_max")
    is_mean_of_pairs = d == 2 or (d == 3 and measure in ("tau_joe", "rho_nelsen"))
    if is_mean_of_pairs:
        pairwise = _matrix(Keyed.of(model), TARGETS[name].truth, True, of_pair, tolerance)
        return float(pairwise[np.triu_indices(d, 1)].mean())
    joint = Joint.of(model.copula, d) if name == measure else Joint("Frechet", 1.0)
    margins, kinds = _distinct(model.margins, tolerance)
    return factors.of_all_columns(joint, [margins[k] for k in kinds], measure)


def latent_for(margins: Sequence[Margin], measure: str, wanted: np.ndarray) -> np.ndarray:
    """Pair by pair, the Gaussian correlation whose "tau" or "rho" is nearest to that wanted."""
    (partitions, kinds), pairs = (
        _distinct(margins, 1e-12),
        np.array(np.triu_indices(len(margins), 1)),
    )
    chosen, places = _distinct_pairs(kinds, pairs, wanted[*pairs], True)
    sides, values = kinds[pairs[:, chosen]], wanted[*pairs][chosen]
    found = bridge.correlations(partitions, measure, sides, values, SERIES_ERROR)
    matrix = np.eye(len(margins))
    matrix[*pairs] = matrix[*pairs[::-1]] = found[places]
    return matrix
