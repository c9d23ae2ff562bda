"""A user's generator: it draws in Python, and its samples enter the program as arguments."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric
from zijax.counting import Column, Sample, Shape
from zijax.estimators.keys import concrete_column
from zijax.sampling.base import Room, Sampler


class FunctionSampler(Sampler):
    name, on_host = "function", True
    streams: Numeric = None
    keys: Numeric = None  # of shape (2, streams, rows), as are the samples
    samples: Numeric = None

    def __init__(self, n: int, room: Room) -> None:
        self.rows, self.n = room.rows_and_n(n)

    @property
    def shape(self) -> Shape:
        return Shape(self.rows, self.rows, self.rows)

    def loaded(self, streams: np.ndarray, lanes: int, samples: np.ndarray) -> Sampler:
        samples = samples.swapaxes(0, 1)
        keys = [concrete_column(each, self.rows).key.T for each in samples]
        more = (0, 0), (0, lanes - len(streams))
        return self.replaced(
            streams=np.pad(streams, more[1], "edge"),
            keys=np.pad(keys, (*more, (0, 0))),
            samples=np.pad(samples, (*more, (0, self.rows - self.size)), "edge"),
        )

    def draw(self, streams: jax.Array) -> Any:
        place = jnp.argmax(self.streams[:, None] == streams, 0)
        return self.keys[:, place].swapaxes(1, 2), self.samples[:, place].swapaxes(1, 2)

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
