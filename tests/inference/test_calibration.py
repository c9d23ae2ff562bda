"""Coverage and size, through the engine: the worst cases of the study `sparse`."""

import numpy as np
import pytest

import zijax as zj
from tests.models import counts
from zijax.copulas import Gaussian
from zijax.margins import Gamma, ZeroInflated

UNBIASED = ["tau_a", "rho_unbiased"]
OTHERS = ["tau_b", "rho_midrank", "tau_perrone", "rho_arends"]


def scored(model, n, replications=10_000, names=UNBIASED, **settings):
    found = zj.simulate(model, n, replications, names, inference=zj.Inference(**settings))
    return found.summary().set_index("estimator")


@pytest.mark.parametrize(
    ("n", "zeros", "alpha"),
    [(50, 0.8, 0), (50, 0.2, 0.95), (50, 0, -0.95), (150, 0.95, 0), (1000, 0.99, 0)],
)
def test_coverage_where_the_normal_interval_fails(n, zeros, alpha):
    assert (scored(counts(2.0, zeros, alpha), n)["coverage"] >= 0.93).all()


@pytest.mark.parametrize(("zeros", "alpha"), [(0, 0.95), (0.8, 0), (0.8, 0.95), (0.95, 0.5)])
def test_the_other_estimators_cover_their_limits(zeros, alpha):
    assert (scored(counts(2.0, zeros, alpha), 20, names=OTHERS)["coverage_limit"] >= 0.9).all()


def test_coverage_is_not_bought_with_width():
    model = counts(2.0, 0.2, 0.5)
    found, plain = scored(model, 150), scored(model, 150, method="analytic", test="analytic")
    assert found["coverage"].between(0.93, 0.975).all()
    assert (found["width"] <= 1.15 * plain["width"]).all()


def test_the_w_footrule_on_continuous_data():
    found = scored(zj.Model(Gaussian(-0.9)), 200, names=["w_footrule"], test="none")
    assert found["coverage"].between(0.93, 0.975).all()


@pytest.mark.parametrize("zeros", [0.2, 0.8, 0.95])
def test_size_far_into_the_tail(zeros):
    found = zj.simulate(counts(2.0, zeros, 0.0), 150, 400_000, UNBIASED, inference=True)
    for each in found.inference.values():
        for level, allowed in [(0.05, 1.2), (0.01, 1.2), (1e-3, 1.5), (1e-4, 1.5)]:
            assert np.mean(each.pvalue <= level) <= allowed * level


def test_power_against_the_permutation_test():
    model, names = counts(2.0, 0.9, 0.2), ["tau_a"]
    shuffled = scored(model, 150, 2000, names, test="permutation", resamples=399)
    assert (scored(model, 150, 2000, names)["rejection"] >= 0.9 * shuffled["rejection"]).all()


def test_bootstrap_variance_and_permutation_size():
    row = scored(counts(2.0, 0.8, 0.0), 150, 1000, "rho_mesfioui", resamples=199).iloc[0]
    assert abs(row["se_ratio"] - 1) < 4 * row["se_ratio_mcse"]
    assert abs(row["rejection"] - 0.05) < 3 * row["rejection_mcse"]


@pytest.mark.parametrize("zeros", [0.2, 0.1])
def test_a_bound_against_a_continuous_column_is_covered(zeros):
    model = zj.Model(Gaussian(0.5), ZeroInflated(Gamma(2.0), zeros), Gamma(2.0))
    found = scored(model, 60, 400, ["tau_sharp_max", "rho_sharp_min"], test="none", resamples=199)
    assert (found["coverage_limit"] >= 0.9).all()


def test_an_undefined_replication_is_not_counted_as_covered():
    settings = zj.Inference(method="analytic", test="analytic")
    found = zj.simulate(counts(2.0, 0.97, 0.5), 30, 2000, ["tau_a", "tau_b"], inference=settings)
    (tau_a, tau_b), each = found.summary().to_dict("records"), found.inference["tau_b"]
    covers = (each.low <= tau_b["truth"]) & (tau_b["truth"] <= each.high)
    assert tau_b["undefined"] > 500
    assert tau_b["coverage"] == pytest.approx(covers[np.isfinite(each.estimate)].mean())
    assert tau_a["whole_range"] == pytest.approx(np.mean(found.inference["tau_a"].se == 0))


def test_the_error_of_se_ratio_is_its_spread_over_seeds():
    model, settings = counts(2.0, 0.95, 0.5), zj.Inference()
    rows = [zj.simulate(model, 50, 2000, UNBIASED, s, inference=settings) for s in range(100)]
    ratios, errors = np.transpose(
        [r.summary()[["se_ratio", "se_ratio_mcse"]].iloc[0] for r in rows]
    )
    assert errors.mean() == pytest.approx(ratios.std(ddof=1), rel=3 / 200**0.5)
