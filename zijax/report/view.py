"""A result, arranged for tables and figures."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from zijax.errors import InputError, Range, check_flag, check_name, check_number
from zijax.inference import Inference
from zijax.performance.comparison import COMPARISONS, Contest
from zijax.performance.measures import MEASURES
from zijax.report import notation
from zijax.report.options import Options, names, picked

SHOWN_REPLICATIONS = 10_000
LARGE = 100  # settings; the report of more shows overviews
_RATIOS = ("se_ratio", "mse_ratio", "relative_precision")


class Reported(Protocol):
    """All that a report asks of a result."""

    name: str
    parameters: list[str]

    @property
    def manifest(self) -> dict[str, Any]: ...

    @property
    def contest(self) -> Contest: ...

    def summary(self) -> pd.DataFrame: ...

    def rates(self) -> pd.DataFrame: ...

    def compare(self, reference: str) -> pd.DataFrame: ...

    def notes(self, estimators: Sequence[str]) -> list[str]: ...

    def leading(self, row: int, count: int) -> dict[str, np.ndarray]: ...


class View:
    """The chosen rows, under their numbers in the summary. `measures` is None unless chosen."""

    def __init__(self, result: Reported, options: Options) -> None:
        self.result, self.options, summary = result, options, result.summary()
        summary = summary[summary["replications"] > 0] if len(summary) else summary
        if summary.empty:
            raise InputError(f"{result.name} holds no replications yet; run the study first")
        self.keys = [*result.parameters, "n"]
        if options.where is not None:
            summary = picked(summary, options.where, self.keys)
        known = list(summary["estimator"].unique())
        self.estimators = names("estimator", options.estimators, known) or known
        self.summary = summary[summary["estimator"].isin(self.estimators)]
        self.varied = self.varying(self.keys) or ["n"]
        self.settings = self.count(self.keys)
        self.is_large = self.settings > LARGE and not check_flag("full", options.full)
        self.has_replications = result.manifest["keep"] == "replications"
        self.inference: dict[str, Any] | None = None
        if "coverage" in summary:
            self.inference = result.manifest["inference"] or {"level": 0.95, "method": "own"}
        measured = [c for c in summary if f"{c}_mcse" in summary and c not in self.keys]
        self.measures = names("measure", options.measures, [*measured, *COMPARISONS])
        shown = (
            [name for name in self.estimators if name in group] for group in result.contest.rivals
        )
        # The estimators of one truth, which alone are ranked or drawn against each other.
        self.rivals = sorted(filter(None, shown), key=lambda group: self.estimators.index(group[0]))
        scored = [name for name in self.having("mse") if len(self.rivals_of(name)) > 1]
        scored = scored or self.having("mse")
        usual = [name for name in ("tau_a", "rho_unbiased") if name in scored]
        chosen = names("reference", options.reference, known)
        self.reference = (chosen or usual or scored or known)[0]
        self._labels = dict(options.labels or {})
        for name in self._labels:
            named = [*known, *self.keys, *MEASURES, *measured, *COMPARISONS, "truth"]
            check_name("name to label", name, dict.fromkeys(named))
        width = options.width
        self._width = None if width is None else check_number("width", width, Range(2, 30))

    def presented(self) -> contextlib.AbstractContextManager[None]:
        return notation.using(self.result.name, self._labels, self._width)

    @property
    def exact_note(self) -> str:
        """For a caption, so that no reader takes a control's bias for a finding."""
        verdicts = self.summary.get("controls", pd.Series("", self.summary.index))
        exact = " and ".join(self.summary["estimator"][verdicts == "exact"].unique())
        return f" The bias of {exact} is exactly 0 by construction, as a control." if exact else ""

    def rivals_of(self, estimator: str) -> list[str]:
        """The estimators of its truth, and itself."""
        return next(group for group in self.rivals if estimator in group)

    def batches_of_rivals(self, most: int) -> list[Sequence[str]]:
        return [batch for group in self.rivals for batch in batches(group, most)]

    def count(self, keys: Sequence[str]) -> int:
        """How many combinations of these parameters there are."""
        return len(self.summary.drop_duplicates(keys)) if keys else 1

    def having(self, measure: str) -> list[str]:
        """The estimators that have a value of it."""
        frame = self.frame_with([measure])
        known = set(frame["estimator"][frame[measure].notna()].unique()) if measure in frame else ()
        return [name for name in self.estimators if name in known]

    def drawn_measures(self) -> list[str]:
        """The user's or the usual ones, as far as they have values."""
        wanted = self.measures or ["bias", "rmse", "coverage", "rejection"]
        return list(filter(self.having, wanted)) or ["mean"]

    def inference_of(self, estimator: str) -> dict[str, Any] | None:
        return self.result.manifest["inference"]

    def level(self, estimator: str) -> float:
        """That of its intervals, and 1 less that of its test."""
        return (self.inference_of(estimator) or {}).get("level", Inference.level)

    def benchmark(self, measure: str, estimator: str) -> float | None:
        """What the measure would ideally be, or would be for an equal of the reference."""
        if measure in _RATIOS:
            return 1.0
        if measure in COMPARISONS:
            return 0.0
        if measure.startswith("coverage"):
            return self.level(estimator)
        if measure.startswith("rejection"):
            return notation.level_in(measure) or 1 - self.level(estimator)
        return 0.0 if measure.endswith(("bias", "relative_error")) else None

    def rows_of(self, estimator: str) -> pd.DataFrame:
        return self.summary[self.summary["estimator"] == estimator]

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The summary, and beside it the paired comparisons with the reference."""
        paired = self.result.compare(self.reference)
        columns = [f"{name}{end}" for name in COMPARISONS for end in ("", "_mcse")]
        return self.summary.join(paired.reindex(columns=columns))

    def frame_with(self, measures: Sequence[str]) -> pd.DataFrame:
        return self.summary if set(measures).isdisjoint(COMPARISONS) else self.compared

    @cached_property
    def winners(self) -> set[int]:
        return self.result.contest.winners(self.summary.index)

    def varying(self, keys: Sequence[str]) -> list[str]:
        return [name for name in keys if self.summary[name].nunique(dropna=False) > 1]

    def values(self, row: int) -> dict[str, np.ndarray]:
        """The first replications behind a row of the summary."""
        return self.result.leading(row, SHOWN_REPLICATIONS)


def groups(frame: pd.DataFrame, by: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The frame split by some columns, in the order of the study."""
    if not by:
        return [({}, frame)]
    split = frame.groupby(list(by), sort=False, dropna=False)
    return [(dict(zip(by, labels, strict=True)), rows) for labels, rows in split]


def pages(scenarios: Sequence[Any], most: int, depth: int = 1) -> Iterator[Sequence[Any]]:
    """Labelled scenarios in pages of up to `most`, cut only where a leading parameter changes."""
    if len(scenarios) <= most or depth > len(scenarios[0][0]):
        yield from batches(scenarios, most)
        return
    runs = [
        list(run)
        for _, run in itertools.groupby(
            scenarios, lambda each: repr(list(each[0].values())[:depth])
        )
    ]
    if (longest := max(map(len, runs))) > most:
        for run in runs:
            yield from pages(run, most, depth + 1)
    else:
        yield from (list(itertools.chain(*each)) for each in batches(runs, most // longest))


def batches(items: Sequence[Any], most: int) -> Iterator[Sequence[Any]]:
    """As few batches as hold `most` items each, and those of even size."""
    size = -(-len(items) // max(-(-len(items) // most), 1))
    return (items[start : start + size] for start in range(0, len(items), size or 1))
