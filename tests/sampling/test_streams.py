"""What a seed gives: the binomial sampler's law, and each route's first replications."""

import jax
import numpy as np
import pytest
from scipy import stats

import zijax as zj
from tests.models import counts
from zijax.copulas import Gaussian, Gumbel
from zijax.margins import Exponential, Poisson, ZeroInflated
from zijax.sampling.binomial import binomial
from zijax.streams import branch

DRAWS = 2_000_000


@pytest.mark.parametrize(
    ("n", "p"),
    [(1e6, 1e-15), (1e3, 1e-8), (1, 0.5), (19, 0.5), (20, 0.5), (1e9, 9.99e-9), (1e9, 1e-8),
     (45, 0.3), (1e4, 0.02), (1e6, 0.4), (2e9, 0.5)],
)  # fmt: skip
def test_the_binomial_follows_its_pmf_into_both_tails(n, p):
    with jax.enable_x64(True):
        streams = branch(np.ones(1, np.uint64), np.arange(DRAWS))
        found = np.asarray(jax.jit(binomial)(streams, np.full(DRAWS, float(n)), np.float64(p))[0])
    law, tails = stats.binom(n, p), np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, *np.arange(1, 11) / 20])
    cuts = np.unique(np.r_[law.ppf(tails), law.isf(tails)])
    seen = np.bincount(np.searchsorted(cuts, found), minlength=len(cuts) + 1)
    share = np.diff(np.r_[0, law.cdf(cuts), 1]).clip(0, 1)
    smaller_tail = np.minimum(
        stats.binom.cdf(seen, DRAWS, share), stats.binom.sf(seen - 1, DRAWS, share)
    )
    assert smaller_tail.min() > 1e-5 and found.min() >= 0 and found.max() <= n


ROUTES = {
    "alias": (counts(), 150, 2, [6197, 5885, 6718]),
    "multinomial, stream 1": (counts(), 10**6, 1, [300861237372, 301290706145, 301113446049]),
    "multinomial": (counts(), 10**6, 2, [301551722764, 301182428108, 301693400522]),
    "copula": (
        zj.Model(Gumbel(2.0), ZeroInflated(Exponential(), 0.4), Poisson(3.0)),
        60,
        2,
        [798, 852, 742],
    ),
    "presorted": (zj.Model(Gaussian(-0.7)), 60, 2, [-984, -848, -958]),
}


@pytest.mark.parametrize("route", ROUTES)
def test_the_first_replications_are_pinned(route):
    """C - D. All but the newer multinomial are those of the release of stream 1."""
    model, n, stream, expected = ROUTES[route]
    found = zj.simulate(model, n, 3, stream=stream).estimates["tau_a"]
    assert np.rint(found * n * (n - 1) / 2).tolist() == expected


def test_a_folder_keeps_its_stream(tmp_path):
    study = zj.Study(counts(), n=200_000, replications=4)
    study.replace(stream=1, replications=2).run(tmp_path)
    result = study.run(tmp_path)
    expected = zj.simulate(counts(), 200_000, 4, stream=1)
    np.testing.assert_array_equal(result.replications()["estimate"], expected.estimates["tau_a"])
    np.testing.assert_array_equal(zj.load(tmp_path).sample(3), expected.sample(3))
    with pytest.raises(zj.InputError, match="stream version is 1 there and 2 here"):
        study.replace(stream=2).run(tmp_path)


def test_a_callers_strict_settings_change_nothing():
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        assert zj.infer(*counts().sample(0, 11)).se > 0
    jax.config.update("jax_numpy_rank_promotion", "raise")
    try:
        assert zj.simulate(counts(), 13, 5).estimates["tau_a"].any()
    finally:
        jax.config.update("jax_numpy_rank_promotion", "allow")
