"""Only the estimators of one true value are ranked, or drawn against each other."""

import re

import numpy as np
import pytest

import zijax as zj
from tests.models import counts
from zijax.report.notation import plot_symbol

NAMES = ["tau_a", "rho_unbiased", "tau_b", "somers_d"]


def study(alphas, estimators=NAMES):
    return zj.Study(counts, {"alpha": alphas}, n=[20, 30, 40], estimators=estimators).run()


@pytest.fixture(scope="module")
def result():
    return study([0.0, 0.5])


def test_compare_has_no_ratio_across_truths(result):
    paired = result.compare("tau_a").set_index("estimator")
    measures = ["mse_ratio", "relative_precision", "mse_difference", "bias_difference"]
    assert paired.loc[["rho_unbiased", "somers_d"], measures].isna().all(axis=None)
    mse = result.summary().set_index("estimator")["mse"]
    ratios = mse["tau_b"].to_numpy() / mse["tau_a"].to_numpy()
    np.testing.assert_allclose(paired.loc["tau_b", "mse_ratio"], ratios)


def test_two_measures_are_no_rivals_where_both_are_zero():
    own = zj.Estimator(lambda x, y: zj.rho_unbiased(x, y), "rho", "own")
    run = zj.simulate(counts(alpha=0.0), 20, 1000, ["tau_a", own])
    assert "textbf" not in run.to_latex() and np.isnan(run.compare("tau_a")["mse_ratio"][1])


def test_power_and_an_unknown_truth_are_still_compared():
    def unscored(x, y):
        return 2 * zj.tau_a(x, y)

    run = zj.simulate(counts(), 20, 300, ["tau_a", unscored])
    assert run.compare("tau_a")["relative_precision"][1] == pytest.approx(0.25)
    run = zj.simulate(counts(alpha=0.3), 20, 300, ["tau_a", "somers_d"], inference=True)
    found = run.compare("tau_a")["rejection_difference"][1]
    assert found == pytest.approx(np.diff(run.summary()["rejection"])[0])


def test_a_table_shows_each_truth(result):
    table = result.to_latex(measures=["mse"], estimators=["tau_a", "rho_unbiased"])
    assert "textbf" not in table
    last = [line for line in table.splitlines() if line.startswith("0.5 & 40")]
    truths = [float(cell) for cell in last[0].split(" & ")[2::2]]
    exact = [zj.exact.truth(counts(alpha=0.5), name) for name in ("tau", "rho")]
    assert truths == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("kind", ["convergence", "nested_loop"])
def test_a_figure_holds_one_truth(result, kind):
    symbols = {plot_symbol(name): name for name in NAMES}
    legends = ([text.get_text() for text in page.legends[0].texts] for page in result.plot(kind))
    shown = [[symbols[text] for text in legend if text in symbols] for legend in legends]
    assert shown == [["tau_a", "tau_b"], ["rho_unbiased"], ["somers_d"]]


def test_the_terminal_ranks_within_one_truth(zijax):
    said = zijax("run", "study=kendall_counts", "estimators=[tau_a,rho_unbiased,tau_b]")
    assert re.search(r"\ntau_a .* of 18\ntau_b .* of 18\nrho_unbiased .* -\n", said)
    assert re.search(r"estimator +truth", said)
