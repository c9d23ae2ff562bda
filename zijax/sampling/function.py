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
    n: int = eqx.field(static=True)
    model: Any = eqx.field(static=True)  # None once loaded, so that all models share a program
    streams: Numeric = None
    keys: Numeric = None  # of shape (2, n, streams), as are the samples
    samples: Numeric = None

    @property
    def shape(self) -> Shape:
        return Shape(self.n, self.n, self.n)

    def loaded(self, streams: np.ndarray, room: int, samples: np.ndarray) -> Sampler:
        samples = samples.swapaxes(0, 1)
        keys = np.stack([concrete_column(each, self.n).key for each in samples])
        rows = np.minimum(np.arange(room), len(streams) - 1)
        padded: dict[str, Any] = {
            "keys": keys[..., rows],
            "samples": samples.swapaxes(1, 2)[..., rows],
        }
        return replace(self, model=None, streams=streams[rows], **padded)

    def draw(self, streams: jax.Array) -> Any:
        place = jnp.argmax(self.streams[:, None] == streams, 0)
        return self.keys[..., place], self.samples[..., place]

    def sample(self, drawn: Any) -> Sample:
        pairs = zip(*drawn, strict=True)
        return Sample(*(Column(key, values.min(0) == 0, self.n) for key, values in pairs))

    def values(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        return drawn[1][0], drawn[1][1]

    def nanoseconds(self) -> float:
        return 30_000 + 100.0 * self.n
