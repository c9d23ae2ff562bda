import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zijax as zj
from tests import brute
from zijax.estimators.data import padded_length

X, Y = [0, 0, 0, 1, 2], [0, 0, 1, 0, 2]


@pytest.mark.parametrize(
    "kind", [list, np.array, jnp.array, pd.Series, lambda v: pd.Series(v, dtype="Int64")]
)
def test_kinds_of_input(kind):
    assert zj.tau_a(kind(X), kind(Y)) == 0.3


def test_every_estimator_is_a_documented_function():
    assert all(getattr(zj, name) is each and each.__doc__ for name, each in zj.ESTIMATORS.items())


def test_batch_axes_and_a_callers_jit_and_vmap():
    x, y = np.random.default_rng(0).poisson(1.0, (2, 2, 3, 30))
    names = ["tau_perrone", "rho_arends", "footrule_tied"]
    direct = zj.estimate(x, y, names)
    traced = jax.jit(jax.vmap(lambda x, y: zj.estimate(x, y, names)))(x, y)
    for name in names:
        assert direct[name][1, 2] == pytest.approx(
            brute.estimates(x[1, 2], y[1, 2])[name], abs=1e-12
        )
        np.testing.assert_allclose(traced[name], direct[name], atol=1e-7)


@pytest.mark.parametrize("x64", [False, True])
@pytest.mark.parametrize("x", [[0, 1e-50, 1, 1 + 1e-12], [0, 2**32, 2**33, 2**34]])
def test_no_silent_narrowing(x, x64):
    with jax.enable_x64(x64):
        found = zj.estimate(np.array(x), [0, 1, 2, 3], ["tau_a", "tau_denuit_max"])
    assert found == {"tau_a": 1, "tau_denuit_max": 1 - 0.25**2}


def test_signed_zeros_tie():
    found = zj.estimate([-0.0, 0.0, 1, 2], [0, 1, 2, 3], ["tau_a", "tau_denuit_max"])
    assert found == pytest.approx({"tau_a": 5 / 6, "tau_denuit_max": 0.75}, abs=1e-15)


def test_nan_is_never_ranked():
    x, y = [1, 2, 2.5, 2, np.nan], [1, 3, 2.5, 4, np.nan]
    with pytest.raises(zj.InputError, match="nan_policy='omit'"):
        zj.rho_midrank(x, y)
    assert zj.rho_midrank(x, y, nan_policy="omit") == pytest.approx(0.316227766017, abs=1e-12)
    assert np.isnan(zj.rho_midrank(x, y, nan_policy="propagate"))
    assert np.isnan(jax.jit(zj.rho_midrank)(jnp.array(x), jnp.array(y)))


def test_omitting_in_a_batch():
    x, y = np.random.default_rng(3).poisson(2.0, (2, 3, 20)).astype(float)
    x[0, :4] = y[2, 7] = np.nan
    expected = [
        stats.kendalltau(*pair, nan_policy="omit").statistic for pair in zip(x, y, strict=True)
    ]
    np.testing.assert_allclose(zj.tau_b(x, y, nan_policy="omit"), expected, atol=1e-12)


def test_many_lengths_share_few_compilations():
    assert len({padded_length(n) for n in range(2, 10_000)}) <= 9


@pytest.mark.parametrize(
    ("x", "y", "name", "message"),
    [
        (X, Y[:4], "tau_a", "same length, got 5 and 4"),
        (X, Y, "tau_perone", "did you mean 'tau_perrone'"),
        ([-1, 0, 2], [0, 1, 2], "rho_arends", "rho_arends needs values >= 0, but x holds -1"),
        ([1, 2], [1, 2], "rho_unbiased", "needs n >= 3, got n = 2"),
        (["a", "b"], [1, 2], "tau_a", "x must hold real numbers"),
    ],
)
def test_bad_input(x, y, name, message):
    with pytest.raises(zj.InputError, match=message):
        zj.estimate(x, y, [name])
