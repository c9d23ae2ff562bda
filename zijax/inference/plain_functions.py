"""Intervals and tests for a function that Python has called, by the procedure for all others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import jax
import numpy as np

from zijax.arrays import in_64_bits
from zijax.counting import Algorithm, Sample, Shape
from zijax.estimators import Recorded
from zijax.estimators.batch import Beside, Given
from zijax.estimators.data import padded_length
from zijax.estimators.keys import concrete_column, in_one_shape
from zijax.estimators.own import OUT_OF_REACH, Plain
from zijax.estimators.settings import Inference
from zijax.estimators.tables import OF_TABLES
from zijax.inference.arrangement import Arrangement
from zijax.inference.choice import Choice, formulas_in, without_formulas
from zijax.inference.doubts import Doubt
from zijax.inference.independence import Cases
from zijax.inference.procedure import Procedure
from zijax.placement import device_for, is_cpu, running_on
from zijax.plain.estimating import Estimating, Outcome
from zijax.plain.tasks import FIELDS


@dataclass(frozen=True)
class _Called(Recorded):
    """All that the procedure needs of the function, so that functions share a compilation."""

    target: str
    inference: Inference | None
    name: str = "a plain function"

    @staticmethod
    def of(estimator: Plain) -> "_Called":
        """A bare number has no formula. Refusing would lose a study's built-in estimators too."""
        settings = estimator.inference and without_formulas(estimator.inference)
        if settings and estimator.task.takes_table:
            method = "bootstrap" if settings.method == "auto" else settings.method
            test = "none" if settings.null is None else settings.test
            settings = replace(settings, method=method, test=test)
        return _Called(estimator.measure, settings)


def task_of(parts: Sequence[Plain]) -> Estimating:
    """For the wanted values of one function."""
    task = replace(parts[0].task, wanted=tuple((each.key, each.components) for each in parts))
    if not (settings := parts[0].inference):
        return task
    choice = Choice.of(_Called.of(parts[0]))
    task = replace(task, schemes=choice.schemes, arranged=choice.arrangement)
    return replace(task, level=settings.level, resamples=settings.resamples)


def labels(estimator: Plain, xs: np.ndarray, ys: np.ndarray, beside: Beside) -> list[np.ndarray]:
    """For each sample what its resampling needs to know of each row, if anything."""
    if not (estimator.inference and estimator.inference.is_arranged):
        return []
    with running_on(device_for()):
        own = (_labels(estimator.inference, *_one(xs, ys, beside, k)) for k in range(len(xs)))
        return [np.array([np.asarray(each)[: xs.shape[1], 0] for each in own])]


def _one(
    xs: np.ndarray, ys: np.ndarray, beside: Beside, k: int
) -> tuple[Algorithm, Sample, Beside]:
    n = xs.shape[1]
    rows = padded_length(n)
    algorithm = Algorithm.choose("auto", Shape(rows, rows + 1, rows + 1), is_cpu(device_for()))
    x, y = (in_one_shape(concrete_column(each[k, None], rows)) for each in (xs, ys))

    def own(key: np.ndarray) -> np.ndarray:  # a single lane serves every sample
        return np.pad(key[:n, k % key.shape[1], None], ((0, rows - n), (0, 0)))

    return algorithm, Sample(x, y, np.array([n], np.int32)), jax.tree.map(own, beside)


def passed_over(settings: Inference | None, outcome: Outcome) -> str:
    """What to say of a function that was asked for a method which it cannot have."""
    if settings and (asked := formulas_in(settings)) and outcome.is_bare.any():
        return f"has no {min(asked)} inference, so it is resampled"
    if settings and settings.changes_the_hypothesis and not np.isnan(outcome.fields[:, 1:]).all():
        return OUT_OF_REACH
    return ""


def assessed(
    estimator: Plain, outcome: Outcome, xs: np.ndarray, ys: np.ndarray, beside: Beside | None = None
) -> dict[str, np.ndarray]:
    """The fields of an Assessment, for the samples in the rows of xs and ys."""
    found = dict(zip(FIELDS, outcome.fields.swapaxes(0, 1).copy(), strict=True))
    if estimator.components:
        return {k: v for k, v in found.items() if k == "estimate" or not np.isnan(v).all()}
    if not estimator.inference:
        return found
    shape = xs.shape[1:]
    if estimator.task.takes_table:  # whose columns raise no doubts of a pair's kind
        xs = ys = np.broadcast_to(np.arange(xs.shape[1]), xs.shape[:2])
    found["_doubts"] = np.zeros(len(xs))
    for row in np.flatnonzero(outcome.is_bare):
        one = _one(xs, ys, beside or Beside(), int(row))
        resampled = [each[row, :, None] for each in outcome.resampled.values()]
        with in_64_bits():
            fields = _fields(_Called.of(estimator), *one, outcome.fields[row, :1], resampled)
        for name, value in jax.device_get(fields).items():
            found[name][row] = value[0]
    if estimator.task.takes_table:
        found["_doubts"] %= 2
    return _with_few_rows(found, outcome.is_bare, *shape) if _is_of_all(estimator) else found


def _is_of_all(estimator: Plain) -> bool:
    return estimator.task.takes_table and estimator.measure in OF_TABLES


def _with_few_rows(
    found: dict[str, np.ndarray], resampled: np.ndarray, n: int, d: int
) -> dict[str, np.ndarray]:
    """Where no two rows agree in all columns, only the resamples' own ties move the estimate."""
    if n >= 2 ** (d + 1):
        return found
    outside = resampled & ((found["estimate"] < found["low"]) | (found["estimate"] > found["high"]))
    whole = {"low": -np.inf, "high": np.inf, "pvalue": found["pvalue"] * 0 + 1, "_doubts": 1}
    found["_doubts"] += resampled * Doubt.MANY_COLUMNS.value
    return found | {name: np.where(outside, each, found[name]) for name, each in whole.items()}


@jax.jit(static_argnums=(0, 1))
def _fields(
    estimator: _Called,
    algorithm: Algorithm,
    sample: Sample,
    beside: Beside,
    estimate: jax.Array,
    resampled: list[jax.Array],
) -> dict[str, jax.Array]:
    by_scheme = dict(zip(Choice.of(estimator).schemes, resampled, strict=True))
    batch, settings = Given(sample, None, algorithm, beside), Choice.of(estimator).settings
    rows = Arrangement(batch, settings.rows, settings.covariates) if settings.is_arranged else None
    return Procedure(batch.counts, Cases(), rows).fields(estimator, estimate, by_scheme)


@jax.jit(static_argnums=(0, 1))
def _labels(settings: Inference, algorithm: Algorithm, sample: Sample, beside: Beside) -> jax.Array:
    batch = Given(sample, None, algorithm, beside)
    return Arrangement(batch, settings.rows, settings.covariates).labels
