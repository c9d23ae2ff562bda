"""Continuous margins: x drawn already sorted, which leaves only y to rank."""

from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np

from zijax.copulas.base import Sequential
from zijax.counting import Column, Sample
from zijax.counting.lanes import positions, running_sum, take
from zijax.fusion import once
from zijax.sampling.copula import CopulaSampler
from zijax.streams import branch, draw, uniforms


class PresortedSampler(CopulaSampler):
    """The running sums of n + 1 exponentials, over the last, are n sorted uniforms."""

    name = "presorted"

    def draw(self, streams: jax.Array) -> Any:
        kind = self.axes[0].starts.dtype

        def spacings(streams: jax.Array) -> jax.Array:  # integers, whose sum has no rounding
            exponential = -jnp.log(uniforms(branch(streams, 1), self.rows + 1, self.dtype))
            return (0.5 + 2.0 ** (19 if kind == jnp.int32 else 36) * exponential).astype(kind)

        # Each step is kept apart, since together they are not vectorised.
        ends = once(lambda streams: running_sum(once(spacings, streams)), streams).astype(
            self.dtype
        )
        edge = jnp.finfo(self.dtype).epsneg
        u = jnp.clip(ends[:-1] / ends[self.size], edge, 1 - edge)
        v = cast(Sequential, self.copula).second(
            u, uniforms(branch(streams, 2), self.rows, self.dtype)
        )
        return *self.as_integers(u, v), streams

    def sample(self, drawn: Any) -> Sample:
        x = Column(positions(drawn[0]), False, self.rows, distinct=True, ascending=True)
        return Sample(x, self.column(self.axes[1], drawn[1]), self.n)

    def unquantized(self, drawn: Any) -> Sample:
        return self.sample(drawn)

    def in_order(self, drawn: Any) -> Sample:
        return super().sample(self._shuffled(drawn))

    def values(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        return super().values(self._shuffled(drawn))

    def _shuffled(self, drawn: Any) -> list[jax.Array]:
        """In random order, as a sample is."""
        *pair, streams = drawn
        places = draw(branch(streams, 0), positions(pair[0]))
        order = jnp.argsort(self.unless_padding(places, np.uint64(2**64 - 1)), axis=0)
        return [take(each, order) for each in pair]
