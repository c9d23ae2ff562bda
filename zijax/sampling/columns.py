"""Many columns: each row is a draw from their copula, as integers that order as values would."""

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric
from zijax.copulas.columns import Joint, sample_columns
from zijax.copulas.links import Link
from zijax.counting import Column, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.multivariate import Multivariate
from zijax.sampling.base import Sampler, padded
from zijax.streams import as_key

_STEPS = 2**31 - 2  # two continuous values tie once in so many pairs
_TAIL = 1e-9
_COMPARED_LEVELS = 32  # more are searched


class ColumnsSampler(Sampler):
    """The margins enter as one table of their pieces, so a grid of one d shares a program."""

    name, rounding, resolution = "columns", 1e-5, 1e-8
    static = ("rows", "columns", "family", "discrete")

    def __init__(self, n: int, model: Multivariate, link: Link | None) -> None:
        self.rows, self.n, self.columns, self.link = n, None, model.columns, link
        joint = Joint.of(model.copula, model.columns)
        self.family, self.parameter, self.root = (
            joint.family,
            np.float64(joint.parameter),
            joint.root,
        )
        known = {id(each): each for each in model.margins}
        by_margin = {key: each.partition(_TAIL) for key, each in known.items()}
        pieces = [by_margin[id(each)] for each in model.margins]
        size = padded_levels(max(len(each.values) for each in pieces))
        starts = (np.ceil(each.edges[:-1] * _STEPS).astype(np.int32) for each in pieces)
        self.starts = np.array([padded(each, size, _STEPS) for each in starts])
        self.atoms = np.array([padded(each.values, size, np.nan) for each in pieces])
        self.discrete = all(each.atoms.all() for each in pieces)

    @property
    def shape(self) -> Shape:
        levels = min(len(self.starts.T), self.rows) if self.discrete else self.rows
        return Shape(self.rows, levels, levels)

    def draw(self, streams: jax.Array) -> jax.Array:
        """Of shape (lanes, rows, columns)."""

        def one_table(stream: jax.Array) -> jax.Array:
            shape = self.rows, self.columns
            u = sample_columns(
                self.family, self.parameter, self.root, as_key(stream), shape, self.link
            )
            return jnp.clip(u * _STEPS, 0, _STEPS - 1).astype(jnp.int32)

        return jax.vmap(one_table)(streams)

    def sample(self, drawn: jax.Array) -> Sample:
        raise NotImplementedError("many columns come one pair at a time; see `all_columns`")

    def _pieces(self, draw: jax.Array) -> Numeric:
        if len(self.starts.T) <= _COMPARED_LEVELS:
            return sum((draw >= start).astype(jnp.int32) for start in self.starts.T[1:])
        search = jax.vmap(lambda s, at: jnp.searchsorted(s[1:], at, side="right"), (0, 2), 2)
        return search(self.starts, draw).astype(jnp.int32)

    def all_columns(self, drawn: jax.Array) -> Column:
        size, draw = len(self.starts.T), drawn.swapaxes(0, 1)
        piece = self._pieces(draw)
        has_zero, key = jnp.tile(self.atoms[:, 0] == 0, len(drawn)), jnp.asarray(piece)
        if not self.discrete:
            place = jnp.arange(self.columns), piece
            key = jnp.where(jnp.isnan(self.atoms[place]), draw, self.starts[place])
        levels = size if self.discrete and size <= self.rows else None
        return Column(key.reshape(self.rows, -1), has_zero, levels)

    def numbers(self, drawn: jax.Array) -> jax.Array:
        return self.atoms[jnp.arange(self.columns), self._pieces(drawn.swapaxes(0, 1))].swapaxes(
            0, 1
        )

    def values(self, drawn: jax.Array) -> tuple[jax.Array, ...]:
        """The draws themselves, by column. Their margins are applied by `tables`, in NumPy."""
        return (drawn.T.reshape(-1, len(drawn)).astype(jnp.float64),)

    def tables(self, values: np.ndarray, model: Multivariate) -> np.ndarray:
        found = np.empty_like(values)
        for k, margin in enumerate(model.margins):
            draw, own = values[..., k], found[..., k]
            own[...] = self.atoms[k, np.searchsorted(self.starts[k], draw, side="right") - 1]
            if (smooth := np.isnan(own)).any():
                own[smooth] = margin.quantile((draw[smooth] + 0.5) / _STEPS)
        return found

    def nanoseconds(self) -> float:
        return self.rows * self.columns * (40.0 + self.columns / 4)
