"""What is known of the association within rows that are alike in some columns."""

from collections.abc import Callable, Sequence

import numpy as np

from zijax.copulas import Gaussian
from zijax.copulas.columns import Joint
from zijax.dependent import OfOneRow
from zijax.errors import InputError, check_name
from zijax.exact.catalogue import LIMIT_OF, TARGETS
from zijax.margins import Margin
from zijax.multivariate import Multivariate

_TOTAL, _ZERO = "total", 1e-9


def places(model: OfOneRow, given: Sequence[str]) -> tuple[str, ...]:
    """Each covariate's number, or "total". Here the model's names come first."""
    if not model.columns:
        raise InputError("given names a column of a model of many, such as zijax.Multivariate")
    names = getattr(model, "names", ())
    known = {str(k): str(k) for k in range(model.columns)} | {_TOTAL: _TOTAL}
    known |= {name: str(k) for k, name in enumerate(names)}
    found = tuple(dict.fromkeys(known[check_name("covariate", each, known)] for each in given))
    if model.columns < 2 + len(found):
        raise InputError(f"given leaves no pair among the model's {model.columns} columns")
    if _TOTAL in found and not all(map(_is_count, getattr(model, "margins", ()))):
        raise InputError("given='total' needs discrete margins, or a model from a function")
    return found


def _is_count(margin: Margin) -> bool:
    return bool(margin.partition(1e-9).atoms.all())


def _is_continuous(margin: Margin) -> bool:
    return not margin.partition(1e-9).atoms.any()


def _partial(model: OfOneRow, given: Sequence[str]) -> np.ndarray:
    """The latent partial correlations of a Gaussian model; NaN where strata leave another law."""
    found = np.full((model.columns,) * 2, np.nan)
    if _TOTAL in given or not isinstance(model, Multivariate):
        return found
    joint, own = Joint.of(model.copula, model.columns), list(map(int, given))
    matrix = np.eye(model.columns) if joint[:2] == ("Frechet", 0.0) else joint.matrix
    if matrix is None or joint.family == "StudentT":
        return found
    rest = matrix - matrix[:, own] @ np.linalg.pinv(matrix[np.ix_(own, own)]) @ matrix[own]
    with np.errstate(all="ignore"):
        found = rest / np.sqrt(np.outer(np.diag(rest), np.diag(rest)))
    if not all(_is_continuous(model.margins[k]) for k in own):  # a level holds many latent values
        free = _unrelated(matrix, own)
        found[~((free[:, None] & free) | ((free[:, None] | free) & (abs(found) < _ZERO)))] = np.nan
    found[own] = found[:, own] = np.nan
    return np.where(abs(found) < _ZERO, 0, found.clip(-1, 1))


def _unrelated(matrix: np.ndarray, own: list[int]) -> np.ndarray:
    return abs(matrix[own]).max(0) < _ZERO


def is_null(model: OfOneRow, numbers: Sequence[str]) -> np.ndarray:
    """By pair, from `places`: 1 if it is independent given them, 0 if not, and else NaN."""
    found = _partial(model, numbers)
    return np.where(np.isnan(found), np.nan, found == 0)


def true_value(
    model: OfOneRow,
    name: str,
    given: Sequence[str],
    truth: Callable[[OfOneRow, str], np.ndarray],
) -> np.ndarray:
    """By pair: 0 where it is independent given them, and the plain value where they tell nothing.

    Two continuous columns have that of their partial correlation. Any other is NaN.
    """
    numbers = given if all(map(str.isdecimal, given)) else places(model, given)
    latent, measure = _partial(model, numbers), TARGETS[name.removeprefix(LIMIT_OF)].truth
    closed = {
        TARGETS["tau"].truth: 2 / np.pi * np.arcsin(latent),
        TARGETS["rho"].truth: 6 / np.pi * np.arcsin(latent / 2),
    }
    if np.isnan(latent).all() or measure not in closed:
        raise InputError(
            "none is known given a covariate; give the estimator a target, or state a generator's "
            "truth under the estimator's own name"
        )
    assert isinstance(model, Multivariate)
    smooth = np.array(list(map(_is_continuous, model.margins)))
    found = np.where((smooth[:, None] & smooth) | (latent == 0), closed[measure], np.nan)
    if isinstance(model.copula, Gaussian):
        matrix = Joint.of(model.copula, model.columns).matrix
        assert matrix is not None
        free = _unrelated(matrix, list(map(int, numbers)))
        found = np.where(free[:, None] & free, truth(model, name), found)
    return found
