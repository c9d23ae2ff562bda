"""Coverage and size, through the engine."""

import zijax as zj
from tests.models import counts


def test_coverage_in_the_perrone_scenarios(zijax):
    zijax("run", "study=coverage", "estimators=[tau_a,rho_unbiased]", "keep=summary")
    summary = zj.load("results/coverage").summary()
    assert len(summary) == 36
    assert summary["coverage"].between(0.94, 0.965).all()


def test_coverage_in_the_smooth_de_amo_scenarios(zijax):
    options = "n=200", "replications=20000", "estimators=w_footrule", "study.inference={test:none}"
    zijax("run", "study=footrule", *options)
    smooth = zj.load("results/footrule").summary().query("parameter != 1")
    assert len(smooth) == 9
    assert smooth["coverage"].between(0.94, 0.965).all()


def test_size_under_independence():
    names = ["tau_a", "rho_unbiased", "footrule", "footrule_tied", "w_footrule_tied"]
    summary = zj.simulate(counts(2.0, 0.8, 0.0), 150, 10_000, names, inference=True).summary()
    assert (summary["rejection"] < 0.05 + 3 * summary["rejection_mcse"]).all()
    assert (summary["rejection"] > 0.03).all()


def test_bootstrap_variance_and_permutation_size():
    settings = zj.Inference(resamples=199)
    row = zj.simulate(counts(2.0, 0.8, 0.0), 150, 1000, "rho_arends", inference=settings).summary()
    assert abs(row["se_ratio"][0] - 1) < 4 * row["se_ratio_mcse"][0]
    assert abs(row["rejection"][0] - 0.05) < 3 * row["rejection_mcse"][0]
