"""A batch of paired samples, reduced to integer keys that order as the values do."""

from dataclasses import dataclass, field

import jax

from zijax.arrays import Numeric

_STATIC = {"static": True}


# Plain dataclasses, which cost a tenth of a module in each call on a user's data.
@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Column:
    """One variable: int32 keys of shape (observations, lanes), from 0 to 2^31 - 2."""

    key: Numeric
    has_zero: Numeric  # whether key 0 stands for the value zero
    levels: int | None = field(metadata=_STATIC, default=None)  # a small bound on the keys
    distinct: bool = field(metadata=_STATIC, default=False)  # no ties; with levels, keys are ranks
    ascending: bool = field(metadata=_STATIC, default=False)  # each key is its row number


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sample:
    """Two columns. Rows from n onward are padding, above all data and never discordant."""

    x: Column
    y: Column
    n: Numeric = None  # by lane; None when no row is padding

    @property
    def rows(self) -> int:
        return self.x.key.shape[0]
