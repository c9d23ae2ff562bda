"""A batch of paired samples, reduced to integer keys that order as the values do."""

import equinox as eqx

from zijax.arrays import Numeric


class Column(eqx.Module):
    """One variable: int32 keys of shape (observations, lanes), from 0 to 2^31 - 2."""

    key: Numeric
    has_zero: Numeric  # whether key 0 stands for the value zero
    levels: int | None = eqx.field(static=True, default=None)  # a small bound on the keys
    distinct: bool = eqx.field(static=True, default=False)  # no ties; with levels, keys are ranks
    ascending: bool = eqx.field(static=True, default=False)  # each key is its row number


class Sample(eqx.Module):
    """Two columns. Rows from n onward are padding, above all data and never discordant."""

    x: Column
    y: Column
    n: Numeric = None  # by lane; None when no row is padding

    @property
    def rows(self) -> int:
        return self.x.key.shape[0]
