import jax

from zijax.fusion import QUICKLY


def test_this_jax_has_the_options_for_compiling_quickly():
    """Their users fall back without a word where one is unknown."""
    options = QUICKLY | {"xla_backend_optimization_level": 0}
    assert jax.jit(lambda x: x + 1, compiler_options=options)(1) == 2
