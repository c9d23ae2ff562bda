import itertools
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import zijax as zj
from tests import brute
from tests.models import counts
from zijax.copulas import Clayton, Frechet, Gaussian, Independence, M
from zijax.margins import (
    Exponential,
    NegativeBinomial,
    Normal,
    Ordinal,
    Poisson,
    ZeroInflated,
    from_scipy,
)


@pytest.mark.parametrize(
    ("table", "measure"),
    [("perrone_table1", "tau"), ("arends_table1", "rho"), ("arends_tableD4", "rho"),
     ("perrone_table2", "tau"), ("arends_table3", "rho")],
)  # fmt: skip
def test_exact_columns_of_the_published_tables(table, measure):
    for row in pd.read_csv(files("zijax.report.published") / f"{table}.csv").to_dict("records"):
        rates, pis = ([row.get(f"{n}_{axis}", row.get(n)) for axis in "xy"] for n in ("rate", "pi"))
        bases = [Poisson(rate) if rate else Exponential() for rate in rates]
        model = zj.Model(Frechet(row.get("alpha", 0)), *map(ZeroInflated, bases, 1 - np.array(pis)))
        low, high = zj.exact.bounds(model, measure)
        found = {"exact_truth": zj.exact.truth(model, measure), "exact_min": low, "exact_max": high}
        expected = {name: value for name, value in row.items() if name.startswith("exact")}
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_tau_perrone_is_not_consistent_for_counts():
    assert zj.exact.truth(counts(), "tau_perrone") == pytest.approx(0.602908, abs=5e-7)
    assert zj.exact.limit(counts(), "tau_perrone") == pytest.approx(0.691258, abs=5e-7)


def test_closed_forms_with_continuous_margins():
    model = zj.Model(
        Frechet(0.6), ZeroInflated(Exponential(), 0.3), ZeroInflated(Exponential(), 0.7)
    )
    tau = 0.36 * (1 - 0.7**2) + 2 / 3 * 0.6 * 0.4 * (1 - 0.7**3)
    assert zj.exact.truth(model, "tau") == pytest.approx(tau, abs=1e-9)
    normal = zj.Model(Gaussian(-0.7))
    found = [zj.exact.truth(normal, name) for name in ("w_footrule", "footrule", "rho")]
    angles = np.arcsin([-0.85, 0.15, -0.35]) * 3 / np.pi
    assert found == pytest.approx([0.5 + angles[0], angles[1] - 0.5, 2 * angles[2]], abs=1e-7)
    # A median split against a continuous variable has tau = 2 asin(r / sqrt(2)) / pi.
    split = zj.Model(Gaussian(0.6), Ordinal([0.5, 0.5]), Normal())
    assert zj.exact.truth(split, "tau") == pytest.approx(
        2 / np.pi * np.arcsin(0.6 / 2**0.5), abs=1e-7
    )


def test_every_limit_is_reached_at_two_billion_observations():
    model = zj.Model(Clayton(2.0), ZeroInflated(Poisson(1.0), 0.3), Ordinal([0.2, 0.45, 0.35]))
    summary = zj.simulate(model, 2 * 10**9, 32, list(zj.ESTIMATORS)).summary()
    assert (abs(summary["mean"] - summary["limit"]) < 4.5 * summary["mean_mcse"] + 1e-8).all()
    assert summary["sd"].max() < 1e-4


def test_every_limit_is_approached_with_mixed_margins():
    model = zj.Model(
        Gaussian(-0.5), ZeroInflated(Exponential(), 0.3), ZeroInflated(Poisson(3.0), 0.1)
    )
    summary = zj.simulate(model, 50_000, 24, list(zj.ESTIMATORS)).summary()
    # An estimator's own bias is of order 1 / n.
    assert (abs(summary["mean"] - summary["limit"]) < 4.5 * summary["mean_mcse"] + 5 / 50_000).all()


def test_variance_of_tau_a_by_enumeration():
    model = zj.Model(Frechet(0.5), Ordinal([0.6, 0.4]), Ordinal([0.3, 0.3, 0.4]))
    pmf = np.diff(np.diff(model.copula.cdf([[0], [0.6], [1]], [0, 0.3, 0.6, 1]), axis=0))
    samples = [np.array(s).T for s in itertools.product(np.ndindex(2, 3), repeat=4)]
    taus = [(brute.signs(x) * brute.signs(y)).sum() / 12 for x, y in samples]
    variance = np.cov(taus, aweights=[pmf[x, y].prod() for x, y in samples], ddof=0)
    assert zj.exact.variance_tau_a(model, 4) == pytest.approx(variance, abs=1e-12)
    assert zj.exact.variance_tau_a(zj.Model(Independence()), 10) == pytest.approx(
        50 / 810, abs=1e-9
    )


def test_wide_count_margins_merge_cells_within_the_stated_error():
    margin = NegativeBinomial(1000.0, 0.5)
    pmf = stats.nbinom.pmf(np.arange(10**5), 0.5, 0.5 / 1000.5)
    assert zj.exact.truth(zj.Model(M(), margin, margin), "tau") == pytest.approx(
        1 - pmf @ pmf, abs=2e-5
    )


def test_a_truth_of_zero_is_zero():
    assert zj.exact.truth(counts(2.0, 0.95, 0.0), "tau") == 0


@pytest.mark.parametrize("shift", [0.1, -0.7, 1e6 + 0.3])
def test_a_shifted_lattice_keeps_its_ties(shift):
    pmf, margin = stats.poisson(4).pmf(np.arange(60)), from_scipy(stats.poisson(4, loc=shift))
    assert zj.exact.truth(zj.Model(M(), margin, margin), "tau") == pytest.approx(1 - pmf @ pmf)
    shifted, whole = (zj.Model(Gaussian(0.6), each, each) for each in (margin, Poisson(4.0)))
    assert zj.exact.truth(shifted, "pearson") == pytest.approx(zj.exact.truth(whole, "pearson"))


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="new in SciPy 1.16")
def test_pearson_of_a_discrete_random_variable():
    margin, cut = from_scipy(stats.Binomial(n=1, p=0.2)), stats.norm.ppf(0.2)
    both = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([cut, cut])
    found = zj.exact.truth(zj.Model(Gaussian(0.6), margin, margin), "pearson")
    assert found == pytest.approx((both - 0.04) / 0.16, abs=1e-6)


def test_a_heavy_count_tail_is_summed_or_refused():
    zipf, tied = from_scipy(stats.zipf(3)), special.zeta(6) / special.zeta(3) ** 2
    table = zj.Model(M(), zipf, Ordinal([1 / special.zeta(3), 1 - 1 / special.zeta(3)]))
    assert zj.exact.truth(table, "tau") == pytest.approx(2 * np.prod(table.y.probabilities))
    assert np.sum(np.diff(zipf.partition(1e-12).edges) ** 2) == pytest.approx(tied, abs=1e-12)
    assert np.isnan(zj.exact.truth(table, "pearson"))  # its variance is infinite
    with pytest.raises(zj.InputError, match="spreads over more than"):
        zj.exact.truth(zj.Model(M(), from_scipy(stats.zipf(1.5))), "tau")


def test_a_stated_truth_belongs_to_its_name():
    def truths(**stated):
        model = zj.Model.from_function(lambda rng, n: rng.random((2, n)), truth=stated)
        names = ["tau_a", "tau_b", "gk_gamma", "footrule_tied"]
        return [zj.exact.truth(model, name) for name in names]

    np.testing.assert_equal(truths(tau=0.42, gk_gamma=0.8), [0.42, 0.42, 0.8, np.nan])
    np.testing.assert_equal(truths(gk_gamma=0.8, tau_a=0.42), [0.42, 0.42, 0.8, np.nan])
    np.testing.assert_equal(truths(gk_gamma=0.8, footrule=0.3), [np.nan, np.nan, 0.8, 0.3])
    with pytest.raises(zj.InputError, match="several values"):
        truths(tau=0.4, tau_a=0.5)
