"""Several groups' estimates together: their mean by size, and a test that they are equal."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from zijax.counting import Corners, Counts
from zijax.estimators import Formula
from zijax.estimators.batch import Batch
from zijax.estimators.data import Data
from zijax.estimators.definition import ratio, real
from zijax.inference import Assessment, doubts
from zijax.inference.catalogue import ANALYTIC, whole_range
from zijax.inference.intervals import Sparse, Spread, Unseen
from zijax.placement import device_for, running_on

# Their standard error is the jackknife's, or its multiple.
_JACKKNIFED = ("tau_a", "tau_b", "somers_d", "gk_gamma", "rho_unbiased")
_ENOUGH = 10  # telling rows, from which a group's own variance counts more than the common one


class Evidence(NamedTuple):
    """What pooling needs of each group. The last axis is the groups'."""

    centre: jax.Array  # the estimate, without its known bias
    spread: Spread
    unseen: Unseen
    variance: jax.Array
    telling: jax.Array  # the fewest of: rows active in both columns, concordant pairs, discordant

    @staticmethod
    def of(x: np.ndarray, y: np.ndarray, formula: Formula) -> "Evidence":
        """Of equally large groups, a row each."""
        found = Data(x, y, [formula], "raise", "auto").run(_evidence, formula)
        centre, spread, by_corner, varies, variance, telling = found
        quadrants, effects = np.reshape(by_corner, (2, 2, 2, -1))
        return Evidence(centre, spread, Unseen(quadrants, effects, varies), variance, telling)


def _evidence(batch: Batch, formula: Formula) -> tuple[object, ...]:
    """With the lanes first in every array, as `Data.run` joins them."""
    c, analytic = batch.counts, ANALYTIC[formula.name]
    influence = analytic.influence(c)
    spread = Spread.of(c, influence)
    quadrants, effects, varies = Unseen.of(Corners(c), influence, spread)
    variance = spread.se**2 * (_unbiased_share(c) if formula.name in _JACKKNIFED else 1)
    pairs = jnp.minimum(c.discordant, c.untied - c.discordant)
    telling = jnp.minimum(doubts.active_in_both(c), pairs)
    by_corner = [list(each.reshape(4, -1)) for each in (quadrants, effects)]
    return analytic.unbiased(formula.of(c), c.n), spread, by_corner, varies, variance, telling


def _unbiased_share(c: Counts) -> jax.Array:
    """The unbiased variance of tau_a over the jackknife's, which counts single pairs twice."""
    n, score = real(c.n), real(c.score)
    by_rows = c.cells.sum((c.score_each - 2 * score / n) ** 2)
    by_pairs = c.untied - score**2 / c.pairs
    return jnp.clip((1 - ratio(by_pairs, by_rows, 0)) * (n - 2) / (n - 3), 0, 1)


def pooled(groups: Evidence, estimates: np.ndarray, measure: str, level: float) -> dict[str, float]:
    """The sparse interval of all groups' influence values, as if they were one sample's."""
    (n, _, squares, cubes), (quadrants, effects, varies) = groups.spread, groups.unseen
    total = np.sum(n)
    estimate = float(np.average(estimates, weights=n))
    # A constant group cannot show what one more row would do, so the others speak for it.
    effects = effects[..., varies] @ n[varies] / n[varies].sum()
    spread = Spread(total, 0 * total, np.sum(squares * n / (n - 1)) * (1 - 1 / total), cubes.sum())
    with running_on(device_for()):
        unseen = Unseen(quadrants[..., varies].sum(-1), effects, varies.any())
        limits = _limits(groups.centre @ n / total, spread, unseen, (1 - level) / 2)
    low, high = np.clip(limits, *whole_range(measure)).tolist()
    return {"estimate": estimate, "low": min(low, estimate), "high": max(high, estimate)}


@jax.jit(static_argnums=3)
def _limits(centre: jax.Array, spread: Spread, unseen: Unseen, tail: float) -> jax.Array:
    return jnp.stack(Sparse(centre, spread, unseen).limits(tail))


def from_intervals(groups: Evidence, found: Assessment, level: float) -> Evidence:
    """With the variances that these intervals imply, and so their few degrees of freedom."""
    variance = ((found.high - found.low) / (2 * special.ndtri((1 + level) / 2))) ** 2
    return groups._replace(centre=found.estimate, variance=variance)


def difference(groups: Evidence) -> dict[str, float]:
    """Brown and Forsythe's (1974) analysis of variance, with Box's degrees of freedom.

    It needs only the sum of the variances to be well known, which small groups allow. A group
    with few telling rows may show no variance by chance, so it is drawn up to the common one.
    """
    n, centre, df = np.asarray(groups.spread.n), np.asarray(groups.centre), len(groups.centre) - 1
    shares, own = n / n.sum(), n * np.asarray(groups.variance)
    doubt = 1 / (1 + (np.asarray(groups.telling) / _ENOUGH) ** 4)
    by_row = np.maximum(own + doubt * np.maximum(shares @ own - own, 0), 4 / n.sum())
    expected = (1 - shares) * by_row
    spread = n @ (centre - shares @ centre) ** 2 / expected.sum()
    between = expected.sum() ** 2 / ((1 - 2 * shares) @ by_row**2 + (shares @ by_row) ** 2)
    within = expected.sum() ** 2 / np.sum(expected**2 / (n - 1))
    pvalue = special.fdtrc(between, within, spread)
    return {"statistic": float(df * spread), "df": df, "pvalue": float(pvalue)}
