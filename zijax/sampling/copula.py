"""Any margins: draws from the copula, as integers that order as the values would.

Only ranks matter, so no quantile function is applied unless values are asked for.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, in_float64
from zijax.copulas import Copula
from zijax.counting import Column, Sample, Shape
from zijax.counting.lanes import positions, running_sum, take, tally
from zijax.counting.ordering import untie
from zijax.margins import Margin, Quantized
from zijax.margins.base import Partition
from zijax.model import Model
from zijax.sampling.base import Room, Sampler, padded
from zijax.sampling.tree import Tree
from zijax.streams import as_key, row_streams

_NARROW_ROWS = 2**11  # up to here, a draw and its row number fit into one int32
_FLOAT32_ROWS = 2**20
_ABOVE_ALL = 2**31 - 1


def regime(n: int) -> int:
    """Sample sizes of one regime are drawn in the same types, so one can be padded to another."""
    return (n > _NARROW_ROWS) + (n > _FLOAT32_ROWS)


def _bits(n: int) -> tuple[int, int]:
    """Those of a draw, and the lowest of them that hold its row number."""
    row_bits = (n - 1).bit_length()
    return 31 if n <= _NARROW_ROWS else min(31 + row_bits, 52), row_bits


class Axis(Tree):
    """A margin on the integer scale of the draws."""

    margin: Margin
    starts: Numeric  # where each piece begins
    atoms: Numeric  # each piece's value; NaN for a continuous stretch
    static = ("continuous", "discrete", "middle_ties")

    def __init__(self, margin: Margin, pieces: Partition, n: int, room: Room) -> None:
        self.margin, size = in_float64(margin), room.levels(len(pieces.values))
        top, kind = 2 ** _bits(n)[0] - 1, np.int32 if n <= _NARROW_ROWS else np.int64
        starts = np.minimum(np.ceil(pieces.edges[:-1] * (top + 1)), top).astype(kind)
        self.starts, self.atoms = padded(starts, size, top), padded(pieces.values, size, np.nan)
        self.continuous, self.discrete = not pieces.atoms.any(), bool(pieces.atoms.all())
        self.middle_ties = self.discrete or bool(pieces.atoms[1:-1].any())

    def piece(self, draw: jax.Array) -> Numeric:
        if len(self.starts) > 32:
            return jnp.searchsorted(self.starts[1:], draw, side="right").astype(jnp.int32)
        return sum((draw >= start).astype(jnp.int32) for start in self.starts[1:])

    def values(self, draw: jax.Array, uniform: jax.Array) -> jax.Array:
        atom = self.atoms[self.piece(draw)]
        if self.discrete:
            return atom
        return jnp.where(jnp.isnan(atom), self.margin.quantile(uniform), atom)


class CopulaSampler(Sampler):
    """A draw's low bits are its row number, so that rounding never ties two continuous values."""

    name, keeps_unbinned, rounding = "copula", True, 1e-5
    copula: Copula
    axes: tuple[Axis, Axis]
    falling: Numeric  # y's rows count down, so that W stays perfectly discordant
    padded_bits: Numeric  # `_bits` of n, unless the program knows n

    def __init__(self, n: int, model: Model, x: Partition, y: Partition, room: Room) -> None:
        self.rows, self.n = room.rows_and_n(n)
        self.copula = in_float64(model.copula)
        self.axes = Axis(model.x, x, n, room), Axis(model.y, y, n, room)
        self.falling = np.bool_(model.copula.cdf(0.5, 0.5) < 0.25)
        self.padded_bits = np.array(_bits(n), self.axes[0].starts.dtype) if room.rows else None

    @property
    def _bits(self) -> tuple[Numeric, Numeric]:
        return _bits(self.rows) if self.n is None else self.padded_bits

    @property
    def _draws_are_keys(self) -> bool:
        """Otherwise they are too long for that, or leave no keys above them for the padding."""
        return self.rows <= _NARROW_ROWS and self.n is None

    def _levels(self, axis: Axis) -> int | None:
        if axis.discrete:
            return len(axis.starts) if len(axis.starts) <= max(self.rows, 128) else None
        return None if self._draws_are_keys else self.rows

    @property
    def shape(self) -> Shape:
        return Shape(self.rows, self._levels(self.axes[0]), self._levels(self.axes[1]))

    @property
    def middle_ties(self) -> bool:
        return any(axis.middle_ties for axis in self.axes)

    @property
    def parts(self) -> int:
        return len(self.copula.components())

    @property
    def dtype(self) -> Any:
        return jnp.float32 if self.rows <= _FLOAT32_ROWS else jnp.float64

    def draw(self, streams: jax.Array) -> Any:
        def one_pair(stream: jax.Array) -> Any:
            return self.copula.sample(as_key(stream), 1, self.dtype)

        # Pair by pair, so that the lanes stay on the last axis throughout.
        u, v = jax.vmap(jax.vmap(one_pair))(row_streams(streams, self.rows))
        return self.as_integers(u[..., 0], v[..., 0])

    def as_integers(self, u: jax.Array, v: jax.Array) -> tuple[jax.Array, jax.Array]:
        (bits, row_bits), kind = self._bits, self.axes[0].starts.dtype
        steps = 1 << bits - row_bits

        def tagged(uniform: jax.Array, row: jax.Array) -> jax.Array:
            # The top step is left out, since the largest key is kept for padding.
            step = (uniform * jnp.asarray(steps, uniform.dtype)).astype(kind)
            return self.unless_padding(jnp.clip(step, 0, steps - 2) << row_bits | row, 0)

        row = positions(u)
        return tagged(u, row), tagged(v, jnp.where(self.falling, self.size - 1 - row, row))

    def sample(self, drawn: Any) -> Sample:
        x, y = map(self.column, self.axes, drawn)
        return Sample(x, y, self.n)

    def column(self, axis: Axis, draw: jax.Array) -> Column:
        if axis.continuous:
            return self._continuous_column(draw)
        piece, has_zero = axis.piece(draw), axis.atoms[0] == 0
        if axis.discrete:
            key = self.unless_padding(piece, len(axis.starts) - 1)
            return Column(key, has_zero, self._levels(axis))
        starts = axis.starts[:, None]
        if not self._draws_are_keys:
            counted = self.unless_padding(jnp.ones_like(piece), 0)
            sizes = tally(piece, counted, len(axis.starts), jnp.int32)
            starts, has_zero = running_sum(sizes) - sizes, has_zero & (sizes[0] > 0)
        is_atom = self.unless_padding(take(~jnp.isnan(axis.atoms)[:, None], piece), False)
        key = jnp.where(is_atom, take(starts, piece), self._continuous_column(draw).key)
        return Column(key, has_zero, self._levels(axis))

    def _continuous_column(self, draw: jax.Array) -> Column:
        if self._draws_are_keys:
            return Column(draw, False, None, distinct=True)
        row_bits = self._bits[1]
        step = self.unless_padding(draw >> row_bits, _ABOVE_ALL)
        row = self.unless_padding((draw & (1 << row_bits) - 1).astype(jnp.int32), positions(draw))
        return Column(untie(step, row), False, self.rows, distinct=True)

    def uniforms(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        scale = jnp.asarray(1, jnp.int64) << self._bits[0]
        u, v = ((each.astype(jnp.float64) + 0.5) / scale for each in drawn[:2])
        return u, v

    def unquantized(self, drawn: Any) -> Sample:
        """The same draws before any Quantized margin binned them."""
        x, y = (
            self._continuous_column(draw)
            if isinstance(axis.margin, Quantized)
            else self.column(axis, draw)
            for axis, draw in zip(self.axes, drawn, strict=True)
        )
        return Sample(x, y, self.n)

    def values(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        x, y = map(Axis.values, self.axes, drawn, self.uniforms(drawn))
        return x, y

    def nanoseconds(self) -> float:
        return self.rows * (20.0 if self.rows <= _NARROW_ROWS else 60.0)
