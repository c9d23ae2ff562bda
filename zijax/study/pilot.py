"""A generator's true values from a long run of its own, where none are stated."""

import functools
import logging
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from zijax.engine.setting import Scenario
from zijax.estimators import ESTIMATORS
from zijax.exact.catalogue import LIMIT_OF, TARGETS
from zijax.model import Generated
from zijax.streams import stream_named

log = logging.getLogger("zijax")
_ROWS = 5000  # of each of its samples
_DRAWS = 4000  # at most, for a look within them
_APART = 5  # errors, from which two sample sizes have different laws
_HALVING = 1 / (2**0.5 - 1)  # a bias of order 1 / sqrt(n), over its growth when n is halved


class Piloted(NamedTuple):
    value: float = math.nan
    error: float = math.nan


class Pilot:
    """Its samples are joined from draws of the study's own sizes, on which the law may depend."""

    def __init__(self, scenario: Scenario, sizes: Sequence[int], seed: int) -> None:
        assert isinstance(scenario.model, Generated)
        self._model, self._stream = scenario.model, stream_named("pilot", seed, scenario.model_id)
        self._sizes = sorted({min(sizes), max(sizes)})
        self._found: dict[str, Piloted] = {}

    def of(self, target: str) -> Piloted:
        if target not in self._found:
            first, last = ([_piloted(target, each) for each in self._samples] * 2)[:2]
            if abs(first.value - last.value) > _APART * math.hypot(first.error, last.error):
                log.warning(
                    "the pilot run gives no truth for %s: it is %.4g at n = %d and %.4g at n = %d; "
                    "run a study for each n",
                    *(target, first.value, self._sizes[0], last.value, self._sizes[-1]),
                )
                first = last = Piloted()
            error = math.hypot(first.error, last.error) / (2 * len(self._sizes)) ** 0.5
            self._found[target] = Piloted((first.value + last.value) / 2, error)
        return self._found[target]

    @functools.cached_property
    def rows_are_alike(self) -> bool:
        """Else what an estimator converges to within one draw is not that of the joined rows."""
        n, (x, y) = self._sizes[-1], self._samples[-1]
        within = ESTIMATORS["tau_a"](*(each.reshape(-1, n)[:_DRAWS] for each in (x, y)))
        joined = _piloted("tau", self._samples[-1])
        error = math.hypot(within.std(ddof=1) / len(within) ** 0.5, joined.error)
        if is_apart := abs(within.mean() - joined.value) > _APART * error + 1e-12:
            log.warning(
                "the rows of one draw are not independent and alike: tau_a averages %.4g within "
                "draws, and %.4g across them. The pilot's truth is the latter, that of one "
                "row's law",
                *(within.mean(), joined.value),
            )
        return not is_apart

    @functools.cached_property
    def _samples(self) -> list[np.ndarray]:
        """By sample size, of shape (2, samples, rows)."""
        found, count = [], self._model.pilot // len(self._sizes) // _ROWS
        for n in self._sizes:
            rng = np.random.default_rng([int(self._stream), n])
            # The rows of one draw may depend on each other, so each sample has draws of its own.
            draws = -(-_ROWS // n)
            samples = [
                np.hstack([self._model.sample(rng, n) for _ in range(draws)])
                for _ in range(max(count * _ROWS // (draws * n), 10))
            ]
            found.append(np.stack(samples, 1))
        return found


def _piloted(target: str, samples: np.ndarray) -> Piloted:
    """The error holds what is left of the estimator's bias, as far as halving the samples shows."""
    if target == "latent":
        return Piloted()
    function, (x, y) = _converging_to(target), samples
    whole = function(x, y)
    halves = sum(map(function, np.array_split(x, 2, 1), np.array_split(y, 2, 1))) / 2
    bias = _HALVING * (halves - whole).mean()
    return Piloted(float(whole.mean()), math.hypot(whole.std(ddof=1) / len(whole) ** 0.5, bias))


def _converging_to(target: str) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    if target.startswith(LIMIT_OF):
        return ESTIMATORS[target.removeprefix(LIMIT_OF)]
    if target == "pearson":
        return lambda xs, ys: np.array([each[0, 1] for each in map(np.corrcoef, xs, ys)])
    consistent = (name for name in ["rho_unbiased", *ESTIMATORS] if not TARGETS[name].limit)
    return ESTIMATORS[next(k for k in consistent if TARGETS[k].truth is TARGETS[target].truth)]
