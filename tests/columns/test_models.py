"""Models of many columns: their draws, and their true values."""

import itertools

import numpy as np
import pytest
from scipy import stats

import zijax as zj
from zijax import copulas as c
from zijax.margins import Binomial, Exponential, NegativeBinomial, Poisson, Uniform, ZeroInflated

RAIN = ZeroInflated(Exponential(), 0.6)
MARGINS = [Poisson(1.0), RAIN, Uniform(), Binomial(1, 0.3)]
MATRIX = np.array([[1, 0.6, -0.3, 0], [0.6, 1, 0.2, 0.1], [-0.3, 0.2, 1, 0.5], [0, 0.1, 0.5, 1]])
EXCHANGEABLE = [c.Gaussian(0.4), c.Clayton(2.0), c.Gumbel(1.7), c.Frank(5.0), c.Joe(2.5)]
EXCHANGEABLE += [c.Frechet(0.4), c.Frank(0.3), c.Gumbel(15.0), c.Joe(12.0)]
MEASURES = ["tau_joe", "rho_lower_orthant", "rho_upper_orthant", "rho_nelsen"]


@pytest.mark.parametrize(
    "copula", [*EXCHANGEABLE, c.Gaussian(MATRIX), c.StudentT(MATRIX, 3), c.Frank(900.0)], ids=repr
)
def test_each_two_columns_follow_their_pair(copula):
    model, count = zj.Multivariate(copula, [Uniform()] * 4), 40_000
    drawn, levels = model.sample(0, count), [0.03, 0.5, 0.9, 1]
    for (i, j), u, v in itertools.product([(0, 1), (3, 2)], levels, levels):
        expected = float(model.pair(i, j).copula.cdf(u, v))
        found = np.mean((drawn[:, i] <= u) & (drawn[:, j] <= v))
        assert abs(found - expected) <= 4.2 * (expected * (1 - expected) / count) ** 0.5 + 1e-4


@pytest.mark.parametrize("copula", EXCHANGEABLE, ids=repr)
def test_the_factor_integrals_meet_the_mean_of_three_pairs(copula):
    from zijax.copulas.columns import Joint
    from zijax.exact.factors import of_all_columns

    model = zj.Multivariate(copula, MARGINS[:3])
    for name, of_pairs in [("tau_joe", "tau"), ("rho_nelsen", "rho")]:
        expected = zj.exact.truth(model, of_pairs)[np.triu_indices(3, 1)].mean()
        found = of_all_columns(Joint.of(copula, 3), [m.partition(1e-12) for m in MARGINS[:3]], name)
        assert found == pytest.approx(expected, abs=1e-4)


def test_closed_forms_of_all_columns():
    p, d = 0.6, 5
    model, h = zj.Multivariate(c.Independence(), RAIN, d), (d + 1) / (2**d - d - 1)
    assert [zj.exact.truth(model, name) for name in MEASURES] == pytest.approx([0] * 4, abs=1e-5)
    expected = [
        1 - p**2,
        h * (2**d * (p * (1 - p / 2) ** d + (1 - p) ** (d + 1) / (d + 1)) - 1),
        h * (2**d * (p * (p / 2) ** d + (1 - p ** (d + 1)) / (d + 1)) - 1),
    ]
    found = [zj.exact.truth(model, f"{name}_max") for name in MEASURES[:3]]
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_orthants_of_an_asymmetric_copula_meet_a_long_sample():
    model = zj.Multivariate(c.Clayton(2.0), MARGINS)
    parts = model.sample(1, 200_000).reshape(20, -1, 4)
    for measure in (zj.rho_lower_orthant, zj.rho_upper_orthant):
        found = [measure(each) for each in parts]
        assert abs(np.mean(found) - zj.exact.truth(model, measure)) < 4 * stats.sem(found)


@pytest.mark.parametrize("name", ["tau", "rho", "limit of tau_b", "somers_d"])
def test_the_series_meets_each_pairs_own_integral(name):
    margins = [*MARGINS, *(NegativeBinomial(mean, 2.0) for mean in (0.1, 1.0, 3.0, 9.0, 20.0))]
    model = zj.Multivariate(c.Gaussian(c.ar1(9, -0.97)), margins)
    found = zj.exact.truth(model, name)
    for i, j in [(0, 1), (2, 1), (1, 3), (5, 6), (4, 8), (8, 0), (2, 7), (6, 6)]:
        assert found[i, j] == pytest.approx(zj.exact.truth(model.pair(i, j), name), abs=1e-7)


@pytest.mark.parametrize("name", ["tau", "rho"])
def test_matching_reaches_a_feasible_matrix(name, logged):
    latent = MATRIX.copy()
    latent[[0, 1], [1, 0]], latent[[0, 2], [2, 0]], latent[[0, 3], [3, 0]] = 0.98, 0.2, 0.1
    source = zj.Multivariate(c.Gaussian(latent), MARGINS)
    wanted = [[zj.exact.truth(source.pair(i, j), name) for j in range(4)] for i in range(4)]
    model = zj.Multivariate.matching(dict(zip("abcd", MARGINS, strict=True)), **{name: wanted})
    np.testing.assert_allclose(model.copula.rho, latent, atol=1e-5)
    assert model.pair("c", "d").copula.rho == pytest.approx(0.5, abs=1e-5) and not logged()


def test_matching_says_how_far_the_nearest_is(logged):
    model = zj.Multivariate.matching(Uniform(), tau=-0.5, d=3)
    np.testing.assert_allclose(model.copula.rho[0, 1:], -0.5, atol=1e-4)
    assert "misses 3 pair(s), by up to 0.167" in logged()


def test_the_usual_matrices():
    graph = c.sparse_graph(50, 0.03, 0.5)
    assert set(graph.ravel()) == {0, 0.5, 1} and np.sum(np.triu(graph, 1) > 0) == 37
    assert np.linalg.eigvalsh(graph)[0] > 0
    assert (graph != c.sparse_graph(50, 0.03, 0.5, seed=1)).any()
    singular = zj.Multivariate(c.Gaussian(c.blocks(4, 2, 1.0, -1.0)), Uniform()).sample(0, 9)
    np.testing.assert_allclose(singular, abs([0, 0, 1, 1] - singular[:, :1]), atol=1e-12)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: c.Gaussian([[1, 0.5], [0.4, 1]]), "not symmetric"),
        (lambda: c.Gaussian([[0.9, 0.5], [0.5, 1]]), "1 on its diagonal"),
        (lambda: c.Gaussian(np.where(np.eye(3), 1, -0.9)), "eigenvalue -0.8"),
        (lambda: c.Gaussian(MATRIX), "4 rows, but there are 3"),
        (lambda: c.Gaussian(-0.6), "cannot all have"),
        (lambda: c.Frank(-2.0), "one parameter >= 0"),
        (lambda: c.Plackett(2.0), "no form with many columns"),
        (lambda: c.Gaussian(c.sparse_graph(3, 1, -0.9)), "lower the density"),
    ],
)
def test_what_is_no_model(make, cause):
    with pytest.raises(zj.InputError, match=cause):
        zj.Multivariate(make(), dict.fromkeys("abc", Uniform()))
