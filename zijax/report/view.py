"""A result, arranged for tables and figures."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from zijax.errors import InputError, Range, check_name, check_number
from zijax.performance.comparison import COMPARISONS, Contest
from zijax.performance.measures import MEASURES
from zijax.report import notation

SHOWN_REPLICATIONS = 10_000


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
    """`measures` is None unless the user chose some. Rows keep their numbers in the summary."""

    def __init__(
        self,
        result: Reported,
        estimators: Sequence[Any] | None = None,
        measures: Sequence[str] | None = None,
        reference: Any = None,
        labels: Mapping[str, str] | None = None,
        width: float | None = None,
    ) -> None:
        self.result, summary = result, result.summary()
        summary = summary[summary["replications"] > 0] if len(summary) else summary
        if summary.empty:
            raise InputError(f"{result.name} holds no replications yet; run the study first")
        known = list(summary["estimator"].unique())
        self.estimators = _chosen("estimator", estimators, known) or known
        self.summary = summary[summary["estimator"].isin(self.estimators)]
        self.keys = [*result.parameters, "n"]
        self.varied = self.varying(self.keys) or ["n"]
        self.has_replications = result.manifest["keep"] == "replications"
        self.inference: dict[str, Any] | None = None
        if "coverage" in summary:
            self.inference = result.manifest["inference"] or {"level": 0.95, "method": "own"}
        self.measures = _chosen(
            "measure", measures, [*filter(summary.__contains__, MEASURES), *COMPARISONS]
        )
        shown = (
            [name for name in self.estimators if name in names] for names in result.contest.rivals
        )
        # The estimators of one truth, which alone are ranked or drawn against each other.
        self.rivals = sorted(filter(None, shown), key=lambda names: self.estimators.index(names[0]))
        scored = [name for name in self.estimators if self.rows_of(name)["mse"].notna().any()]
        scored = [name for name in scored if len(self.rivals_of(name)) > 1] or scored
        usual = [name for name in ("tau_a", "rho_unbiased") if name in scored]
        self.reference = (_chosen("reference", reference, known) or usual or scored or known)[0]
        for name in labels or ():
            check_name(
                "name to label", name, [*known, *self.keys, *MEASURES, *COMPARISONS, "truth"]
            )
        self._labels = dict(labels or {})
        self._width = None if width is None else check_number("width", width, Range(2, 30))

    def presented(self) -> contextlib.AbstractContextManager[None]:
        return notation.using(self.result.name, self._labels, self._width)

    @property
    def exact_note(self) -> str:
        """For a caption, so that no reader takes a control's bias for a finding."""
        verdicts = self.summary.get("controls", pd.Series("", self.summary.index))
        names = " and ".join(self.summary["estimator"][verdicts == "exact"].unique())
        return f" The bias of {names} is exactly 0 by construction, as a control." * bool(names)

    def rivals_of(self, estimator: str) -> list[str]:
        """The estimators of its truth, and itself."""
        return next(names for names in self.rivals if estimator in names)

    def batches_of_rivals(self, most: int) -> list[Sequence[str]]:
        return [batch for names in self.rivals for batch in batches(names, most)]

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

    def varying(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if self.summary[name].nunique(dropna=False) > 1]

    def values(self, row: Any) -> dict[str, np.ndarray]:
        """The first replications behind a row of the summary."""
        return self.result.leading(row, SHOWN_REPLICATIONS)


def _chosen(what: str, given: Any, known: Sequence[str]) -> list[str] | None:
    if given is None:
        return None
    listed = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    names = (getattr(each, "name", getattr(each, "__name__", each)) for each in listed)
    return list(dict.fromkeys(check_name(what, name, known) for name in names)) or None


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
