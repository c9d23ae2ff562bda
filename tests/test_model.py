import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np

import zijax as zj
from tests.models import counts


def test_models_work_under_jit_and_vmap():
    rates, key = jnp.array([2.0, 8.0]), jax.random.key(0)

    def estimate(rate):
        return zj.tau_perrone(*counts(rate).sample(key, 50))

    expected = [estimate(float(rate)) for rate in rates]
    np.testing.assert_allclose(jax.jit(jax.vmap(estimate))(rates), expected, rtol=1e-6)


def test_importing_starts_no_back_end_and_keeps_x64():
    script = """
import sys, zijax, zijax.cli
assert zijax.cli.main([]) == 0 and "jax" not in sys.modules
for name in zijax.__all__:
    getattr(zijax, name)
import jax
assert not jax.config.jax_enable_x64 and not jax._src.xla_bridge.backends_are_initialized()
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
