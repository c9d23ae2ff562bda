"""Any margins: draws from the copula, as integers that order as the values would.

Only ranks matter, so no quantile function is applied unless values are asked for.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from zijax.arrays import Numeric, in_float64
from zijax.copulas import Copula
from zijax.counting import Column, Sample, Shape
from zijax.counting.choice import padded_levels
from zijax.counting.lanes import positions, running_sum, take, tally
from zijax.counting.ordering import untie
from zijax.margins import Margin, Quantized
from zijax.margins.base import Partition
from zijax.model import Model
from zijax.sampling.base import Sampler, padded
from zijax.streams import as_key, row_streams

_NARROW_ROWS = 2**11  # up to here, a draw and its row number fit into one int32
_FLOAT32_ROWS = 2**20


def _row_bits(n: int) -> int:
    return (n - 1).bit_length()


def _bits(n: int) -> int:
    return 31 if n <= _NARROW_ROWS else min(31 + _row_bits(n), 52)


class Axis(eqx.Module):
    """A margin on the integer scale of the draws."""

    margin: Margin
    starts: Numeric  # where each piece begins
    atoms: Numeric  # each piece's value; NaN for a continuous stretch
    continuous: bool = eqx.field(static=True)
    discrete: bool = eqx.field(static=True)
    middle_ties: bool = eqx.field(static=True)

    def __init__(self, margin: Margin, pieces: Partition, n: int) -> None:
        self.margin, size = in_float64(margin), padded_levels(len(pieces.values))
        top, kind = 2 ** _bits(n) - 1, np.int32 if n <= _NARROW_ROWS else np.int64
        starts = np.minimum(np.ceil(pieces.edges[:-1] * (top + 1)), top).astype(kind)
        self.starts, self.atoms = padded(starts, size, top), padded(pieces.values, size, np.nan)
        self.continuous, self.discrete = not pieces.atoms.any(), bool(pieces.atoms.all())
        self.middle_ties = self.discrete or bool(pieces.atoms[1:-1].any())

    def levels(self, n: int) -> int | None:
        if self.discrete:
            return len(self.starts) if len(self.starts) <= max(n, 128) else None
        return None if n <= _NARROW_ROWS else n

    def piece(self, draw: jax.Array) -> Numeric:
        if len(self.starts) > 32:
            return jnp.searchsorted(self.starts[1:], draw, side="right").astype(jnp.int32)
        return sum((draw >= start).astype(jnp.int32) for start in self.starts[1:])

    def column(self, draw: jax.Array) -> Column:
        n, has_zero = len(draw), self.atoms[0] == 0
        if self.continuous:
            return continuous_column(draw)
        piece = self.piece(draw)
        if self.discrete:
            return Column(piece, has_zero, self.levels(n))
        starts = self.starts[:, None]
        if n > _NARROW_ROWS:
            sizes = tally(piece, 1, len(self.starts), jnp.int32)
            starts, has_zero = running_sum(sizes) - sizes, has_zero & (sizes[0] > 0)
        is_atom = take(~jnp.isnan(self.atoms)[:, None], piece)
        key = jnp.where(is_atom, take(starts, piece), continuous_column(draw).key)
        return Column(key, has_zero, self.levels(n))

    def values(self, draw: jax.Array) -> jax.Array:
        atom = self.atoms[self.piece(draw)]
        if self.discrete:
            return atom
        smooth = self.margin.quantile((draw.astype(jnp.float64) + 0.5) / 2 ** _bits(len(draw)))
        return jnp.where(jnp.isnan(atom), smooth, atom)


def continuous_column(draw: jax.Array) -> Column:
    n = len(draw)
    if n <= _NARROW_ROWS:
        return Column(draw, False, None, distinct=True)
    row = (draw & (2 ** _row_bits(n) - 1)).astype(jnp.int32)
    return Column(untie(draw >> _row_bits(n), row), False, n, distinct=True)


class CopulaSampler(Sampler):
    """A draw's low bits are its row number, so that rounding never ties two continuous values."""

    name, keeps_unbinned, rounding = "copula", True, 1e-5
    n: int = eqx.field(static=True)
    copula: Copula
    axes: tuple[Axis, Axis]
    falling: Numeric  # y's rows count down, so that W stays perfectly discordant

    def __init__(self, n: int, model: Model, x: Partition, y: Partition) -> None:
        self.n, self.copula = n, in_float64(model.copula)
        self.axes = Axis(model.x, x, n), Axis(model.y, y, n)
        self.falling = np.bool_(model.copula.cdf(0.5, 0.5) < 0.25)

    @property
    def shape(self) -> Shape:
        return Shape(self.n, self.axes[0].levels(self.n), self.axes[1].levels(self.n))

    @property
    def middle_ties(self) -> bool:
        return any(axis.middle_ties for axis in self.axes)

    @property
    def dtype(self) -> Any:
        return jnp.float32 if self.n <= _FLOAT32_ROWS else jnp.float64

    def draw(self, streams: jax.Array) -> Any:
        def one_pair(stream: jax.Array) -> Any:
            return self.copula.sample(as_key(stream), 1, self.dtype)

        # Pair by pair, so that the lanes stay on the last axis throughout.
        u, v = jax.vmap(jax.vmap(one_pair))(row_streams(streams, self.n))
        return self.as_integers(u[..., 0], v[..., 0])

    def as_integers(self, u: jax.Array, v: jax.Array) -> tuple[jax.Array, jax.Array]:
        n, kind = self.n, self.axes[0].starts.dtype
        steps = 2 ** (_bits(n) - _row_bits(n))

        def tagged(uniform: jax.Array, row: jax.Array) -> jax.Array:
            # The top step is left out, since the largest key is kept for padding.
            step = jnp.clip((uniform * steps).astype(kind), 0, steps - 2)
            return step << _row_bits(n) | row

        row = positions(u)
        return tagged(u, row), tagged(v, jnp.where(self.falling, n - 1 - row, row))

    def sample(self, drawn: Any) -> Sample:
        return Sample(*map(Axis.column, self.axes, drawn))

    def uniforms(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        u, v = ((each.astype(jnp.float64) + 0.5) / 2 ** _bits(self.n) for each in drawn[:2])
        return u, v

    def unquantized(self, drawn: Any) -> Sample:
        """The same draws before any Quantized margin binned them."""
        x, y = (
            continuous_column(draw) if isinstance(axis.margin, Quantized) else axis.column(draw)
            for axis, draw in zip(self.axes, drawn, strict=True)
        )
        return Sample(x, y)

    def values(self, drawn: Any) -> tuple[jax.Array, jax.Array]:
        x, y = map(Axis.values, self.axes, drawn)
        return x, y

    def nanoseconds(self) -> float:
        return self.n * (20.0 if self.n <= _NARROW_ROWS else 60.0)
