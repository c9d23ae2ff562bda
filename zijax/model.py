"""A bivariate distribution: a copula and two margins."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, in_float64, is_traced, lowered_in_64_bits
from zijax.copulas import Copula
from zijax.errors import InputError, check_integer
from zijax.margins import Margin, Uniform

MAX_OBSERVATIONS = 10**8


class Model(eqx.Module):
    """The distribution P(X <= x, Y <= y) = copula(F(x), G(y)). Margins default to uniform.

    >>> from zijax.copulas import Frechet
    >>> from zijax.margins import Poisson, ZeroInflated
    >>> counts = ZeroInflated(Poisson(2.0), inflation=0.2)
    >>> x, y = Model(Frechet(0.8), counts, counts).sample(0, 150)
    >>> x.shape
    (150,)
    """

    copula: Copula
    x: Margin = eqx.field(default_factory=Uniform)
    y: Margin = eqx.field(default_factory=Uniform)

    def __check_init__(self) -> None:
        for name, kind in [("copula", Copula), ("x", Margin), ("y", Margin)]:
            if not isinstance(part := getattr(self, name), kind):
                raise InputError(f"Model {name} must be a {kind.__name__}, got {part!r}")

    def check_nonnegative(self, needed_by: str) -> None:
        for name, margin in [("x", self.x), ("y", self.y)]:
            if not margin.nonnegative:
                raise InputError(f"{needed_by} needs values >= 0, but {name} is {margin}")

    def sample(self, key: jax.Array | int | np.random.Generator, n: int) -> tuple[Numeric, Numeric]:
        """Draw n pairs in float64, whatever JAX's x64 setting: NumPy arrays, or traced ones.

        `key` is a JAX key, an integer seed, or a NumPy generator, which moves on with each call.
        """
        n = check_integer("n", n, 1, MAX_OBSERVATIONS)
        with jax.enable_x64(True):
            model, key = in_float64(self), _as_key(key)
            if not is_traced(model, key, jnp.zeros(())):  # under jit, even a constant is traced
                u, v = map(np.asarray, _sample_copula(model.copula, key, n))
                return np.asarray(model.x.quantile(u)), np.asarray(model.y.quantile(v))

            def draw(model: Model, key: jax.Array) -> tuple[jax.Array, jax.Array]:
                u, v = _sample_copula(model.copula, key, n)
                return model.x.quantile(u), model.y.quantile(v)

            return lowered_in_64_bits(draw)(model, key)


def _as_key(key: Any) -> jax.Array:
    if isinstance(key, np.random.Generator | np.random.RandomState):
        key = int.from_bytes(key.bytes(8), "little") >> 1
    if isinstance(key, jax.Array | np.ndarray):
        is_seed = key.ndim == 0 and jnp.issubdtype(key.dtype, jnp.integer)
        return jax.random.key(key) if is_seed else key  # type: ignore[return-value]
    return jax.random.key(check_integer("key, if it is a seed,", key, 0, 2**63 - 1))


@jax.jit(static_argnums=2)
def _sample_copula(copula: Copula, key: jax.Array, n: int) -> Any:
    # An exact 0 or 1 would become a false zero or an infinity.
    return [jnp.clip(u, 2.0**-53, 1 - 2.0**-53) for u in copula.sample(key, n, jnp.float64)]
