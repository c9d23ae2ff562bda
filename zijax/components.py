"""The several numbers of one estimator, a vector or a matrix, as one row of *components*."""

import functools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from zijax.arrays import Numeric


class Components(NamedTuple):
    shape: tuple[int, ...]
    symmetric: bool = True  # a matrix then keeps only its diagonal and what lies above

    @property
    def places(self) -> tuple[np.ndarray, ...]:
        return _places(self)

    @property
    def width(self) -> int:
        return len(self.places[0])

    @property
    def scored(self) -> np.ndarray:
        """Those that are no diagonal."""
        first, *second = self.places
        return np.flatnonzero(first != second[0]) if second else first

    def flat(self, array: "Numeric") -> "Numeric":
        return array[..., *self.places]

    def holds(self, given: ArrayLike) -> bool:
        """Whether `flat` loses nothing of it but rounding."""
        if (array := np.asarray(given)).ndim != 2 or not self.symmetric:
            return True
        scale = abs(array).max(where=np.isfinite(array), initial=0)
        return np.allclose(array, array.T, 1e-5, 1e-7 * scale, equal_nan=True)

    def whole(self, rows: np.ndarray) -> np.ndarray:
        found = np.empty((*rows.shape[:-1], *self.shape))
        for places in (self.places[::-1], self.places):
            found[(Ellipsis, *places)] = rows  # type: ignore[index]
        return found


@functools.lru_cache(maxsize=16)
def _places(components: Components) -> tuple[np.ndarray, ...]:
    shape, symmetric = components
    return (
        np.triu_indices(shape[0]) if len(shape) == 2 and symmetric else np.nonzero(np.ones(shape))
    )
