"""An estimate with its standard error, interval and test."""

import logging
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from zijax import containers
from zijax.arrays import Numeric
from zijax.errors import InputError, check_name
from zijax.estimators import Estimator, Recorded, resolve
from zijax.estimators.batch import Batch
from zijax.estimators.data import Data
from zijax.estimators.settings import Inference
from zijax.inference import choice, plain_functions
from zijax.inference.catalogue import ANALYTIC
from zijax.inference.doubts import NOTES
from zijax.inference.independence import Cases
from zijax.inference.intervals import Spread
from zijax.inference.pairings import MAX_ENUMERATED
from zijax.inference.procedure import assess
from zijax.inference.statistics import is_large
from zijax.streams import check_seed, stream_named

log = logging.getLogger("zijax")


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Assessment:
    """What `infer` returns: numbers for one sample, arrays for a batch."""

    estimate: Numeric
    se: Numeric
    low: Numeric
    high: Numeric
    pvalue: Numeric
    _doubts: Numeric = 0

    @property
    def degenerate(self) -> Numeric:
        """Whether the sample says nothing of the measure, so that it gets the whole range."""
        return self._doubts % 2 != 0  # the lowest bit, or NaN for unusable data

    @property
    def note(self) -> str:
        """Why the interval or the test cannot be trusted, on any sample of a batch; else ""."""
        doubts = np.nan_to_num(np.where(self.degenerate, 0, self._doubts)).astype(int)
        notes = [text for doubt, text in NOTES.items() if np.any(doubts & doubt)]
        if np.any(self.degenerate):
            cause = "is undefined" if np.isnan(self.estimate).any() else "shows no variance"
            whole = f"degenerate sample: the estimate {cause}, so its interval is the whole range"
            notes.insert(0, whole)
        return "; ".join(notes)

    def __str__(self) -> str:
        if np.ndim(self.estimate):
            return repr(self)
        text = f"{self.estimate:.4g} (se {self.se:.3g}), interval [{self.low:.4g}, {self.high:.4g}]"
        if np.isnan(self.low) and np.isnan(self.se):
            text = f"{self.estimate:.4g}"
        return "; ".join(filter(None, [f"{text}, p = {self.pvalue:.3g}", self.note]))


def infer(
    x: Numeric,
    y: Numeric = None,
    estimator: Any = "tau_a",
    level: float = 0.95,
    *,
    method: str = "auto",
    test: str = "auto",
    resamples: int = 1000,
    null: float | None = None,
    alternative: str = "two-sided",
    seed: int = 0,
    nan_policy: str = "raise",
) -> Assessment:
    """An estimate, its standard error and confidence interval, and a test of independence.

    The standard error is sd(IF) / sqrt(n), with IF the influence function (de Amo et al., theorem
    4.3, for the W-footrule). The interval and the test hold under ties, and when most rows are
    zero. `zijax.Inference` explains the options. A constant column or an undefined estimate gets
    the measure's whole range. `note` says so, and names any other reason for doubt.

    Without y, x is an (n, d) table, and `estimator` a measure of all its columns, as "tau_joe" is.
    That gets a bootstrap interval, and a test only of a `null`.

    >>> print(infer([0, 0, 0, 1, 2, 3, 0, 5], [0, 0, 1, 0, 2, 4, 0, 3]))
    0.5357 (se 0.207), interval [-0.3109, 0.9359], p = 0.0417
    """
    settings = Inference(level, method, test, resamples, null, alternative)
    chosen, *others = resolve(estimator)
    if others:
        raise InputError(f"infer takes one estimator, with one value, at a time; got {estimator!r}")
    if chosen.inference is False:
        raise InputError(f"{chosen.name} has inference=False; zijax.estimate gives its value")
    if chosen.inference and settings not in (Inference(), chosen.inference):
        raise InputError(f"{chosen.name} has an inference of its own, so infer takes no settings")
    chosen = chosen.under(settings, settings.changes_the_hypothesis)
    if y is None:
        return _of_a_table(x, chosen, seed, nan_policy)
    return infer_each(x, y, (chosen,), settings, seed, nan_policy)[chosen.name]


def _of_a_table(table: Numeric, estimator: Recorded, seed: int, nan_policy: str) -> Assessment:
    if not isinstance(estimator, Estimator) or estimator.formula:
        raise InputError(f"{estimator.name} needs x and y; zijax.analyze gives a table's matrix")
    values, missing = containers.numbers("the table", table)
    if values.ndim != 2 or (missing.any() and nan_policy != "omit"):
        raise InputError(
            "without y, x must be an (n, d) table; nan_policy='omit' drops its NaN rows"
        )
    check_name("nan_policy", nan_policy, ["raise", "omit"])
    rows, plain = values[~missing.any(1)], estimator.of_tables()
    rows = rows if estimator.takes_a_table else rows.astype(float)
    if plain.inference and plain.inference.test == "permutation":
        raise InputError(f"{plain.name} takes a whole table, and so has no permutation test")
    choice.check(plain)
    task, stream = plain_functions.task_of([plain]), stream_named("infer", check_seed(seed))
    found = task(
        lambda: None, int(stream), stream, rows, np.empty((len(rows), 0)), {"n": len(rows)}
    )
    outcome = task.outcome(np.array([found], float), plain.key)
    if text := plain_functions.passed_over(plain.inference, outcome):
        log.warning("%s %s", plain.name, text)
    fields = plain_functions.assessed(plain, outcome, rows[None], rows[None])
    return Assessment(**{name: each[0] for name, each in fields.items()})


def influence(x: Numeric, y: Numeric, estimator: Any = "tau_a") -> Numeric:
    """Each row's influence value: about n times what the estimate gains from that row.

    They have mean 0, and sd / sqrt(n) is `infer`'s standard error. Ties count as in the estimator.
    For the W-footrule they are bounded, whatever the data (de Amo et al., theorems 4.3 and 4.11).

    >>> influence([1, 2, 3, 4], [1, 2, 4, 3]).tolist()
    [1.0, 1.0, -1.0, -1.0]
    """
    chosen = resolve(estimator)[0]
    chosen = chosen.formula or chosen
    check_name("estimator with influence values", chosen.name, ANALYTIC)
    data = Data(x, y, [chosen], "raise", "ordering")  # in which each row is a cell of its own
    length = data.x.shape[1]
    return data.run(_influence_values, chosen.name)[:, :length].reshape(*data.batch, length)


def _influence_values(batch: Batch, name: str) -> jax.Array:
    function = ANALYTIC[name].influence(batch.counts)
    return (function(batch.counts) - Spread.of(batch.counts, function).mean).T


def infer_each(
    x: Numeric,
    y: Numeric,
    estimators: tuple[Any, ...],
    settings: Inference,
    seed: int = 0,
    nan_policy: str = "raise",
    once: bool = False,
) -> dict[str, Assessment]:
    chosen = [each.under(settings) for each in estimators]
    data = Data(x, y, chosen, nan_policy, "auto", once, elaborate=True)
    for each in data.estimators:
        choice.check(each)
    stream = stream_named("infer", check_seed(seed))
    compiled = tuple(each for each in data.estimators if not each.on_host)
    found = data.run(_on_one_stream, (compiled, _cases(data)), stream) if compiled else {}
    for each in data.estimators:
        if each.on_host:
            task = plain_functions.task_of([each])
            outcome = data.call(each.name, task, stream)
            if text := plain_functions.passed_over(each.inference, outcome):
                log.warning("%s %s", each.name, text)
            found[each.name] = plain_functions.assessed(each, outcome, data.x, data.y)
    return {
        e.name: Assessment(
            **{field: data.finish(e, value) for field, value in found[e.name].items()}
        )
        for e in data.estimators
    }


def _cases(data: Data) -> Cases:
    sizes = np.array([data.x.shape[1]]) if data.traced else data.n
    enumerated = int(sizes.max(initial=0, where=(sizes <= MAX_ENUMERATED) & (sizes > 1)))
    if data.traced or len(sizes) > 1:
        return Cases(enumerated)
    inner = (np.bincount(each.key[: sizes[0], 0])[1:-1] for each in (data.sample.x, data.sample.y))
    return Cases(enumerated, any(is_large(each, sizes[0]).any() for each in inner))


def _on_one_stream(batch: Batch, static: Any, stream: jax.Array) -> Any:
    estimators, cases = static
    streams = jnp.full(batch.sample.x.key.shape[1], stream)
    return assess(batch, estimators, streams, cases)
