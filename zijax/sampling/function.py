"""A user's generator: it draws in Python, and its samples enter the program as arguments."""

from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric
from zijax.counting import Column, Sample, Shape
from zijax.estimators.keys import concrete_column
from zijax.sampling.base import Sampler


class FunctionSampler(Sampler):
    name, on_host = "function", True
    model: Any = eqx.field(static=True)  # None once loaded, so that all models share a program
    streams: Numeric = None
    keys: Numeric = None  # of shape (2, rows, streams), as are the samples
    samples: Numeric = None

    @property
    def shape(self) -> Shape:
        return Shape(self.rows, self.rows, self.rows)

    def loaded(self, streams: np.ndarray, lanes: int, samples: np.ndarray) -> Sampler:
        samples = samples.swapaxes(0, 1)
        keys = np.stack([concrete_column(each, self.rows).key for each in samples])
        rows = np.minimum(np.arange(self.rows), self.size - 1)[:, None]
        picked = np.minimum(np.arange(lanes), len(streams) - 1)
        return replace(
            self,
            model=None,
            streams=streams[picked],
            keys=keys[..., picked],
            samples=samples[:, picked, rows],
        )

    def draw(self, streams: jax.Array) -> Any:
        place = jnp.argmax(self.streams[:, None] == streams, 0)
        return self.keys[..., place], self.samples[..., place]

    def sample(self, drawn: Any) -> Sample:
        x, y = (
            Column(self.unless_padding(key, self.rows - 1), values.min(0) == 0, self.rows)
            for key, values in zip(*drawn, strict=True)
        )
        return Sample(x, y, self.n)

    def values(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        return drawn[1][0], drawn[1][1]

    def nanoseconds(self) -> float:
        return 30_000 + 100.0 * self.rows
