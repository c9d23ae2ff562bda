"""What a simulation's and a study's results have in common: their tables and figures."""

import abc
import logging
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zijax.errors import check_name
from zijax.performance import measures
from zijax.performance.comparison import ACROSS_TRUTHS, COMPARISONS, Estimand, compared, rivals
from zijax.performance.controlled import Controlled, failure_warning, with_controls
from zijax.performance.joint import Joint
from zijax.performance.measures import Scoring
from zijax.sampling.identity import own_classes
from zijax.store.series import Series

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("zijax")

_BEYOND_NOISE = 1.96


class Row(NamedTuple):
    """One estimator in one scenario, at one sample size."""

    labels: dict[str, Any]
    series: Series
    scoring: Scoring


class Results(abc.ABC):
    name: str
    parameters: list[str]

    @property
    @abc.abstractmethod
    def _rows(self) -> list[Row]: ...

    @abc.abstractmethod
    def _tally(self, series: Series) -> tuple[int, measures.Tally]:
        """The number of replications, and their moments."""

    @abc.abstractmethod
    def _target(self, estimator: str) -> str:
        """The name of what it is scored against, if that has one."""

    @abc.abstractmethod
    def _joint(self, *series: Series) -> Joint | None:
        """Joint moments that hold these estimators of one scenario and size."""

    @abc.abstractmethod
    def _controlled(self, *series: Series) -> Controlled:
        """The same as controlled means, if controls were asked for and apply."""

    @abc.abstractmethod
    def leading(self, row: int, count: int) -> dict[str, np.ndarray]:
        """The first `count` replications behind one row of the summary, by column."""

    @property
    @abc.abstractmethod
    def manifest(self) -> dict[str, Any]:
        """How the replications were made."""

    @property
    def progress(self) -> float:
        """The share of the wanted replications that is there."""
        return 1.0

    @property
    def complete(self) -> bool:
        return self.progress == 1

    def summary(self) -> "pd.DataFrame":
        """The performance measures, as summary.csv: a row for each scenario, n and estimator."""
        return _frame(self._summary)

    @cached_property
    def _summary(self) -> list[dict[str, Any]]:
        rows = [
            labels | measures.summary_row(*series[1:], scoring, *self._tally(series))
            for labels, series, scoring in self._rows
        ]
        if self.manifest["controls"]:
            pairs = zip(rows, self._rows, strict=True)
            rows = [
                with_controls(r, self._controlled(each.series), each.scoring) for r, each in pairs
            ]
            self._warn_of_failed_controls()
        columns = max(rows, key=len, default={})
        return [{name: row.get(name, np.nan) for name in columns} for row in rows]

    def notes(self, estimators: Sequence[str] | None = None) -> list[str]:
        """What `infer` would say of the intervals and tests, and in how many replications."""
        shares: dict[tuple[str, str], list[float]] = {}
        for row in (r for r in self._rows if not estimators or r.series.estimator in estimators):
            for text, share in measures.notes(self._tally(row.series)[1]).items():
                shares.setdefault((row.series.estimator, text), []).append(share)
        settings = len({row.series[:2] for row in self._rows})
        return [
            f"{name}, in up to {100 * max(found):.3g}% of the replications of {len(found):,} of "
            f"{settings:,} settings: {text}."
            if settings > 1
            else f"{name}, in {100 * found[0]:.3g}% of the replications: {text}."
            for (name, text), found in shares.items()
        ]

    def _warn_of_failed_controls(self) -> None:
        found = ((row.series[:2], self._controlled(row.series).failure) for row in self._rows)
        if failures := {setting: failure for setting, failure in found if failure}:
            own = own_classes([each["model"] for each in self.manifest["scenarios"]])
            log.warning(failure_warning(list(failures.values()), own))

    def rates(self) -> "pd.DataFrame":
        """The slopes of log sd and log |bias| on log n, for a study with three or more sizes."""
        from zijax.performance.rates import fitted_rates

        return fitted_rates(self.summary(), self.parameters)

    def compare(self, reference: Any) -> "pd.DataFrame":
        """Each estimator against the reference on the same draws, with paired Monte-Carlo errors.

        The rows are those of `summary`. `mse_ratio` is an estimator's MSE over the reference's, and
        `relative_precision` the reference's variance over its own. The `*_difference`s of MSE,
        bias, coverage and rejection (power) are its own less the reference's. Between estimators
        of different true values, only coverage and rejection are compared, and the rest is NaN.
        """
        name = getattr(reference, "name", getattr(reference, "__name__", reference))
        check_name("reference", name, dict.fromkeys(row.series.estimator for row in self._rows))
        references = {row.series: row for row in self._rows if row.series.estimator == name}
        measures = {
            each: ACROSS_TRUTHS if estimand.differs(self._estimands[name]) else COMPARISONS
            for each, estimand in self._estimands.items()
        }
        rows = [
            row.labels
            | {"n": row.series.n, "estimator": row.series.estimator, "reference": name}
            | self._compared(
                row,
                references.get(row.series._replace(estimator=name)),
                measures[row.series.estimator],
            )
            for row in self._rows
        ]
        scored = ("coverage_difference", "rejection_difference")
        unscored = () if "coverage" in self._summary[0] else scored
        return _frame([{k: v for k, v in r.items() if not k.startswith(unscored)} for r in rows])

    def _compared(
        self, row: Row, reference: Row | None, measures: tuple[str, ...] = COMPARISONS
    ) -> dict[str, Any]:
        joint = reference and self._joint(row.series, reference.series)
        own, other = ((each.series.estimator, each.scoring) for each in (row, reference or row))
        pairs = {"replications": joint.size if joint else 0}
        controlled = self._controlled(row.series, reference.series) if reference else Controlled()
        candidates = list(filter(None, [joint and joint.means(), controlled.means]))
        verdict = {"controls": controlled.verdict} if self.manifest["controls"] else {}
        return pairs | compared(candidates, own, other, measures) | verdict

    @cached_property
    def _estimands(self) -> dict[str, Estimand]:
        names = dict.fromkeys(row.series.estimator for row in self._rows)
        found = {name: Estimand(self._target(name), {}) for name in names}
        for _, series, scoring in self._rows:
            if np.isfinite(scoring.truth):
                found[series.estimator].truths[series.scenario] = scoring.truth
        return found

    @cached_property
    def _rivals(self) -> list[list[str]]:
        return rivals(self._estimands)

    def _winners(self, shown: Sequence[int]) -> set[int]:
        """The rows whose MSE is, beyond noise, the lowest among the estimators of one truth."""
        contests: dict[Any, list[int]] = {}
        group = {name: k for k, names in enumerate(self._rivals) for name in names}
        for index in shown:
            labels, series, _ = self._rows[index]
            if np.isfinite(self._summary[index]["mse"]):
                key = repr(labels), series.n, group[series.estimator]
                contests.setdefault(key, []).append(index)
        ranked = (sorted(rows, key=lambda k: self._summary[k]["mse"]) for rows in contests.values())
        return {best for best, *rest in ranked if rest and all(self._beats(best, k) for k in rest)}

    def _beats(self, winner: int, rival: int) -> bool:
        a, b = self._summary[winner], self._summary[rival]
        error = np.hypot(a["mse_mcse"], b["mse_mcse"])
        if self._can_pair:
            paired = self._compared(self._rows[winner], self._rows[rival])["mse_difference_mcse"]
            error = paired if np.isfinite(paired) else error
        return bool(b["mse"] - a["mse"] > _BEYOND_NOISE * error + 1e-9 * b["mse"])

    @property
    def _can_pair(self) -> bool:
        return True

    def plot(
        self,
        kind: str | None = None,
        *,
        estimators: Sequence[str] | None = None,
        measures: Sequence[str] | None = None,
        reference: str | None = None,
        labels: Mapping[str, str] | None = None,
        width: float | None = None,
        path: str | os.PathLike[str] | None = None,
    ) -> Any:
        """A Matplotlib figure, or a list of them if it takes several pages. `path` saves it.

        `kind` is "comparison", "bias", "convergence", "normality", "boxplots", "lollipop",
        "nested_loop", "coverage", "zip", "variance", "bounds", "bounds_by_n" or "interval"; by
        default the first that fits the study.
        `labels` maps the names of estimators, parameters and measures to your own, in which
        $...$ is mathematics. `width` is in inches.
        """
        from zijax.report.single import View, plot

        return plot(View(self, estimators, measures, reference, labels, width), kind, path)

    def to_latex(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        estimators: Sequence[str] | None = None,
        measures: Sequence[str] | None = None,
        reference: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> str:
        """A table with a row for each scenario and the estimators side by side.

        `measures` are columns of `summary` or of `compare`; by default bias and MSE, and coverage
        where there is any. The other options are those of `plot`.
        """
        from zijax.report.single import View, latex

        return latex(View(self, estimators, measures, reference, labels), path)

    def report(
        self,
        folder: str | os.PathLike[str],
        *,
        estimators: Sequence[str] | None = None,
        measures: Sequence[str] | None = None,
        reference: str | None = None,
        labels: Mapping[str, str] | None = None,
        width: float | None = None,
    ) -> Path:
        """Write every figure and table, and one page that holds them all. Return that page."""
        from zijax.report.page import View, write_report

        view = View(self, estimators, measures, reference, labels, width)
        return write_report(view, Path(folder).expanduser())

    def _repr_html_(self) -> str:
        from zijax.report.glance import as_html

        return as_html(self.name, self._summary, self.parameters, self.progress)


def _frame(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows)
