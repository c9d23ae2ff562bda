"""Correlation matrices, for a Gaussian or t copula of many columns."""

import numpy as np
from numpy.typing import ArrayLike

from zijax.errors import PROBABILITY, InputError, Range, check_integer, check_number

MAX_COLUMNS = 5000  # of a model
_ROUNDING = 1e-9
_MAX_PROJECTIONS = 500
_MARGIN = 1e-3  # the smallest eigenvalue of a graph's matrix


def ar1(d: int, rho: float) -> np.ndarray:
    """The d x d correlation matrix with rho^|i - j| in row i and column j.

    >>> ar1(3, 0.5)[0].tolist()
    [1.0, 0.5, 0.25]
    """
    index = np.arange(_checked_size(d))
    return check_number("rho", rho, Range(-1, 1)) ** np.abs(index[:, None] - index) * 1.0


def blocks(d: int, size: int, within: float, between: float = 0.0) -> np.ndarray:
    """The d x d correlation matrix of groups of `size` neighbours; the last may be smaller.

    Two columns of one group have the correlation `within`, and any others `between`.

    >>> blocks(4, 2, 0.6, 0.1)[0].tolist()
    [1.0, 0.6, 0.1, 0.1]
    """
    group = np.arange(_checked_size(d)) // check_integer("size", size, 1, MAX_COLUMNS)
    within, between = (check_number("a correlation", r, Range(-1, 1)) for r in (within, between))
    matrix = np.where(group[:, None] == group, within, between) * 1.0
    np.fill_diagonal(matrix, 1)
    return correlation_matrix(matrix)


def sparse_graph(d: int, density: float, rho: float, seed: int = 0) -> np.ndarray:
    """A d x d correlation matrix with `rho` on the edges of a random graph, and 0 elsewhere.

    The graph has the share `density` of all pairs as its edges. They are taken in a random order,
    which `seed` fixes, but for any that would leave no correlation matrix. If too few are left,
    that is refused.

    >>> int(np.count_nonzero(np.triu(sparse_graph(10, 0.2, 0.4), 1)))
    9
    """
    first, second = np.triu_indices(_checked_size(d), 1)
    wanted = round(check_number("density", density, PROBABILITY) * len(first))
    rho = check_number("rho", rho, Range(-1, 1, open=True))
    # The raw stream of a bit generator is the same in every release of NumPy.
    words = np.random.PCG64(check_integer("seed", seed, 0, 2**63 - 1)).random_raw(len(first))
    matrix, inverse, edges = np.eye(d), np.eye(d) / (1 - _MARGIN), 0
    for i, j in zip(*(each[np.argsort(words)].tolist() for each in (first, second)), strict=True):
        if edges == wanted:
            break
        # Woodbury's identity tells whether the matrix, less the margin, stays positive definite.
        link = np.array([[0, rho], [rho, 0]])
        core = np.eye(2) + link @ inverse[np.ix_([i, j], [i, j])]
        if np.linalg.det(core) > _ROUNDING:
            inverse -= inverse[:, [i, j]] @ np.linalg.solve(core, link) @ inverse[[i, j]]
            matrix[i, j] = matrix[j, i] = rho
            edges += 1
    if edges < wanted:
        raise InputError(
            f"with rho = {rho:g}, a correlation matrix takes only {edges} of this graph's {wanted} "
            "edges; lower the density or rho"
        )
    return matrix


def _checked_size(d: int) -> int:
    return check_integer("d", d, 2, MAX_COLUMNS)


def square_matrix(what: str, given: ArrayLike) -> np.ndarray:
    """Symmetric, finite and between -1 and 1."""
    try:
        matrix = np.array(given, float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T):
        raise InputError(f"{what} must be a square matrix of numbers, got {given!r:.80}")
    for is_wrong, cause in [
        (~(abs(matrix) <= 1 + _ROUNDING), "is not between -1 and 1"),
        (
            abs(matrix - matrix.T) > _ROUNDING,
            "differs from its mirror image, so it is not symmetric",
        ),
    ]:
        for i, j in np.argwhere(is_wrong)[:1]:
            raise InputError(f"in {what}, {matrix[i, j]:g} in row {i} and column {j} {cause}")
    return np.clip((matrix + matrix.T) / 2, -1, 1)


def correlation_matrix(given: ArrayLike) -> np.ndarray:
    matrix = square_matrix("a correlation matrix", given)
    for i in np.flatnonzero(abs(np.diag(matrix) - 1) > _ROUNDING)[:1]:
        raise InputError(
            f"a correlation matrix has 1 on its diagonal, got {matrix[i, i]:g} in row {i}"
        )
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING * len(matrix):
        raise InputError(
            f"a correlation matrix is positive semidefinite, but has the eigenvalue {lowest:.3g}"
        )
    np.fill_diagonal(matrix, 1)
    return matrix


def root(matrix: np.ndarray) -> np.ndarray:
    """The lower triangular L with L L' = matrix, even if singular. It is part of the stream."""
    lower = np.zeros_like(matrix)
    for j in range(len(matrix)):
        rest = matrix[j:, j] - lower[j:, :j] @ lower[j, :j]
        if rest[0] > _ROUNDING:
            lower[j:, j] = rest / np.sqrt(rest[0])
    return lower / np.linalg.norm(lower, axis=1, keepdims=True)


def nearest_correlation(matrix: np.ndarray) -> np.ndarray:
    """Higham's (2002) alternating projections, for a symmetric matrix with 1 on its diagonal."""
    if np.linalg.eigvalsh(matrix)[0] >= 0:
        return matrix
    near, correction = matrix, np.zeros_like(matrix)
    for _ in range(_MAX_PROJECTIONS):
        values, vectors = np.linalg.eigh(moved := near - correction)
        definite = (vectors * np.maximum(values, 0)) @ vectors.T
        correction, near = definite - moved, definite.copy()
        np.fill_diagonal(near, 1)
        if np.abs(np.diag(definite) - 1).max() < 1e-5:
            break
    scale = np.sqrt(np.diag(definite))
    near = np.clip((definite + definite.T) / 2 / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(near, 1)
    return near
