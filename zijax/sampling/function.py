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
    static = ("rows", "columns")
    streams: Numeric = None
    keys: Numeric = None  # of shape (columns, streams, rows), as are the samples
    samples: Numeric = None

    def __init__(self, n: int, room: Room, columns: int) -> None:
        self.columns = columns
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

    def all_columns(self, drawn: Any) -> Column:
        keys, values = (jnp.moveaxis(each, 0, -1).reshape(self.rows, -1) for each in drawn)
        return Column(keys, values.min(0) == 0, self.rows)

    def numbers(self, drawn: Any) -> jax.Array:
        return drawn[1].T

    def values(self, drawn: Any) -> tuple[jax.Array, ...]:
        return (drawn[1].reshape(-1, drawn[1].shape[-1]),) if self.columns else tuple(drawn[1])

    def nanoseconds(self) -> float:
        return 30_000 + 50.0 * self.rows * (self.columns or 2)
