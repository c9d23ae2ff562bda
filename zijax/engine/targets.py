"""What a simulation can record, and the true values that each record is scored against."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from zijax import exact
from zijax.counting import Algorithm, Shape
from zijax.dependent import AnyModel, of_one_row
from zijax.errors import InputError
from zijax.estimators import ESTIMATORS, Recorded, kendall
from zijax.estimators.definition import real
from zijax.inference import Inference
from zijax.margins import Quantized
from zijax.model import Model
from zijax.sampling import Draws, Sampler
from zijax.sampling.copula import CopulaSampler

log = logging.getLogger("zijax")


@dataclass(frozen=True)
class Unquantized(Recorded):
    """A record that needs the values behind a Quantized margin, which only a simulation has."""

    name: str
    of: Callable[[Draws], jax.Array]
    truth: Callable[[Model], float]

    target = "tau"

    def on(self, batch: Draws) -> jax.Array:
        return self.of(batch)

    def under(self, default: Inference | None, as_its_own: bool = False) -> Recorded:
        if default:
            raise InputError(f"{self.name} is no estimate from data, so it has no inference")
        return self

    def check(self, sampler: Sampler) -> None:
        if not sampler.keeps_unbinned:
            raise InputError(f"{self.name} needs a Quantized margin, and n <= 30,000,000")


def _tau_unquantized(draws: Draws) -> jax.Array:
    assert isinstance(draws.sampler, CopulaSampler)
    sample = draws.sampler.unquantized(draws.drawn)
    shape = Shape(sample.rows, sample.x.levels, sample.y.levels)
    return kendall.tau_a.of(Algorithm.choose("auto", shape, draws.algorithm.on_cpu).count(sample))


def _interval_holds(draws: Draws) -> jax.Array:
    tau = _tau_unquantized(draws)
    return real(
        (kendall.tau_interval_min.on(draws) <= tau) & (tau <= kendall.tau_interval_max.on(draws))
    )


def _true_tau_unquantized(model: Model) -> float:
    x, y = (m.base if isinstance(m, Quantized) else m for m in (model.x, model.y))
    return exact.truth(Model(model.copula, x, y), "tau")


RECORDABLE: dict[str, Recorded] = {
    **ESTIMATORS,
    "tau_unquantized": Unquantized("tau_unquantized", _tau_unquantized, _true_tau_unquantized),
    "interval_holds": Unquantized("interval_holds", _interval_holds, lambda model: 1.0),
}


def true_values(model: AnyModel, estimator: Recorded, quiet: bool = False) -> tuple[float, float]:
    """The truth and the limit. NaN where there is none, so that the other measures remain."""
    try:
        return _true_values(model, estimator)
    except Exception as error:  # a user's own copula or margin may raise anything
        if not quiet:
            name = estimator.name
            log.warning("%s has no true value, so no bias, MSE or coverage: %s", name, error)
        return math.nan, math.nan


def _true_values(model: AnyModel, estimator: Recorded) -> tuple[float, float]:
    model = of_one_row(model)
    if isinstance(estimator, Unquantized):
        assert isinstance(model, Model)
        return (truth := estimator.truth(model)), truth
    if model.columns:  # the mean over its components; those have no limit of their own
        whole = np.array(exact.truth(model, estimator))
        values = whole[np.eye(len(whole)) == 0] if whole.ndim == 2 else whole.ravel()
        known = values[np.isfinite(values)]
        return float(known.mean()) if len(known) else math.nan, math.nan
    if np.ndim(truth := exact.truth(model, estimator)):
        raise InputError("its target is an array, which is for a model of many columns")
    limit = exact.limit(model, estimator.formula) if estimator.formula else math.nan
    return truth, limit
