"""Estimators bound to a model of many columns, and the true value of each of their components."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from zijax import exact
from zijax.components import Components
from zijax.dependent import AnyModel, of_one_row
from zijax.errors import InputError
from zijax.estimators import Estimator, Recorded
from zijax.estimators.definition import Wrapped
from zijax.estimators.settings import TOTAL
from zijax.exact import conditional
from zijax.exact.catalogue import OF_ALL_COLUMNS
from zijax.inference.conditional import CONDITIONAL
from zijax.performance.components import UNTESTED, Truths

_TRIALS = 10
_ZERO = 1e-12
_NEAR = 2e-6  # to a stated null, which is typed, or met by `matching`, to six decimals


def bound_to_columns(estimator: Recorded, model: AnyModel, n: int, labels: dict) -> Recorded:
    bound = _with_components(estimator, of_one_row(model), n, labels)
    if isinstance(bound, Wrapped) and bound.inference and bound.inference.given:
        if bound.built_in.name not in CONDITIONAL:
            raise InputError(f"in a study, given is for {', '.join(CONDITIONAL)}; got {bound.name}")
        places = conditional.places(of_one_row(model), bound.inference.covariates)
        bound = replace(bound, inference=replace(bound.inference, given=places))
    own = _has_own_target(estimator) and bound.components
    if own and not own.holds(exact.truth(model, estimator)):
        raise InputError(f"{estimator.name}'s target must be a symmetric matrix")
    return bound


def _has_own_target(estimator: Recorded) -> bool:
    return estimator.target is not None and not isinstance(estimator.target, str)


def _with_components(estimator: Recorded, model: AnyModel, n: int, labels: dict) -> Recorded:
    d = model.columns
    if formula := estimator.formula:
        components = Components((d, d), formula.traits.symmetric)
        return Wrapped(
            formula, estimator.target, estimator.name, estimator.inference or None, components
        )
    if not isinstance(estimator, Estimator):
        raise InputError(f"{estimator.name} is for a model of two columns")
    plain, target = estimator.of_tables(), estimator.target
    if isinstance(target, str):
        shape: tuple[int, ...] = () if target in OF_ALL_COLUMNS else (d, d)
    elif target is None:
        shape = _returned_shape(estimator, model, n, labels)
    else:
        shape = np.shape(exact.truth(model, estimator))
    if len(shape) > 2 or len(set(shape)) > 1 or 0 in shape:
        raise InputError(
            f"{estimator.name} must give a number, a vector or a square matrix, not {shape}"
        )
    if shape and estimator.is_overruled:
        raise InputError(f"{estimator.name} gives several numbers, so zijax cannot resample it")
    if not shape and plain.inference and plain.inference.test == "permutation":
        raise InputError(f"{estimator.name} takes a whole table, and so has no permutation test")
    return replace(plain, components=Components(shape) if shape else None)


def _returned_shape(estimator: Estimator, model: AnyModel, n: int, labels: dict) -> tuple[int, ...]:
    """Without a target, only a call tells."""
    plain = estimator.of_tables()
    for seed in range(_TRIALS):
        try:
            return plain.task.shape_on(
                np.array(model.sample(seed, n)), plain.key, labels | {"n": n}
            )
        except Exception as error:  # a user's function may raise anything
            cause = " ".join(f"{type(error).__name__}: {error}".split())
    raise InputError(
        f"{estimator.name} failed on each of {_TRIALS} tables of shape (n, d): {cause}"
    )


def truths_of(model: AnyModel, estimator: Recorded) -> Truths:
    """A pair is null if the model's tau is 0, unless that is unknown or a given target has zeros.

    Such a target, as a precision matrix, says itself which pairs are linked.
    """
    components, settings = estimator.components, estimator.inference
    assert components
    truth = tested = _by_component(model, estimator, components)
    null = settings.null if settings else None
    has_zeros = _has_own_target(estimator) and (abs(truth[components.scored]) < _ZERO).any()
    if settings and settings.given:
        if null is None and not _has_own_target(estimator):
            known = conditional.is_null(of_one_row(model), settings.covariates)
            tested = np.where(np.isnan(truth), 1 - components.flat(known), truth)
    elif null is None and not has_zeros and components.shape == (model.columns,) * 2:
        tau = _by_component(model, "tau", components)
        tested = np.where(np.isnan(tau), truth, tau)
    is_null = abs(tested - null) < _NEAR * max(abs(null), 1) if null else abs(tested) < _ZERO
    is_null = np.where(np.isnan(tested), np.nan, is_null)
    for place in (int(k) for k in (settings.covariates if settings else ()) if k != TOTAL):
        is_null[(np.array(components.places) == place).any(0)] = UNTESTED
    return Truths(components, truth, is_null)


def _by_component(model: AnyModel, estimator: Recorded | str, components: Components) -> np.ndarray:
    found: np.ndarray | float = math.nan
    with contextlib.suppress(Exception):  # `true_values` says why there is none
        found = exact.truth(model, estimator)
    return components.flat(np.broadcast_to(found, components.shape))
