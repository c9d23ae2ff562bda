"""From a store's blocks to the rows of a summary."""

import json
import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from zijax.performance import accumulation, measures
from zijax.performance.controlled import (
    Controlled,
    controlled_means,
    failure_warning,
    with_controls,
)
from zijax.performance.features import CONTROLS, Scoring
from zijax.performance.moments import Moments, merged
from zijax.sampling.identity import own_classes
from zijax.store.block import Block, Series
from zijax.store.store import Store

log = logging.getLogger("zijax")


class Row(NamedTuple):
    """One estimator in one setting."""

    labels: dict[str, Any]
    series: Series
    scoring: Scoring


class Scores:
    def __init__(self, store: Store) -> None:
        self.store, self.manifest = store, store.manifest
        self._controlled: dict[Series, Controlled] = {}

    @cached_property
    def rows(self) -> list[Row]:
        manifest, names = self.manifest, self.manifest.parameters
        return [
            Row(labels, series, manifest.scoring(series))
            for scenario in manifest.scenarios
            for labels in [{name: as_cell(scenario["parameters"][name]) for name in names}]
            for series, _ in manifest.series(scenario["id"])
        ]

    @cached_property
    def summary(self) -> list[dict[str, Any]]:
        figures = self.figures([row.series for row in self.rows])
        failures = [each.failure for each in self._controlled.values() if each.failure]
        if failures:
            own = own_classes([each["model"] for each in self.manifest.scenarios])
            log.warning(failure_warning(failures, own))
        return [row.labels | each for row, each in zip(self.rows, figures, strict=True)]

    def figures(self, chosen: Sequence[Series]) -> list[dict[str, Any]]:
        scored = [(self.moments(each), self.manifest.scoring(each)) for each in chosen]
        rows = []
        for series, (moments, scoring), found in zip(
            chosen, scored, measures.measured(scored), strict=True
        ):
            count = self.count(series)
            head = *series[1:3], *scoring[:2], count, count - moments.count
            row = dict(zip(measures.COLUMNS, head, strict=True)) | found
            if self.manifest.controls:
                row = with_controls(row, self.controlled(series), scoring)
            rows.append(row)
        return rows

    def count(self, series: Series) -> int:
        return sum(len(each.span) for each in self.store.blocks(series))

    def moments(self, series: Series) -> Moments:
        if not (blocks := self.store.blocks(series)):
            return measures.nothing(series.estimator)
        return merged([each.moments or self._moments_of(each) for each in blocks])

    def _moments_of(self, block: Block) -> Moments:
        name = block.series.estimator
        run = {name: self.store.fields(block)}, {name: self.manifest.scoring(block.series)}
        return accumulation.of_each([run], accumulation.own_moments)[0]

    @cached_property
    def joints(self) -> dict[tuple[str, int], list[Series]]:
        """By setting: one for each set of estimators that was computed together."""
        found: dict[tuple[str, int], list[Series]] = {}
        for series in sorted(each for each in self.store.series if each.members):
            found.setdefault((series.scenario, series.n), []).append(series)
        return found

    def joint_holding(self, series: Series, *others: str) -> Series | None:
        """The largest stored set of joint moments in this setting that holds all of these."""

        def holds(joint: Series) -> bool:
            names = {name for name, _ in self._features(joint)}
            return names.issuperset([series.estimator, *others])

        holding = filter(holds, self.joints.get((series.scenario, series.n), []))
        return max(holding, key=lambda s: (self.count(s), len(self._features(s))), default=None)

    def _features(self, joint: Series) -> tuple[tuple[str, str], ...]:
        moments = self.store.blocks(joint)[0].moments
        return moments.features if moments else ()

    def controlled(self, series: Series, *others: str) -> Controlled:
        """The controlled means that hold these estimators, if controls were asked for and apply."""
        if not (
            self.manifest.controls and (joint := self.joint_holding(series, *others, CONTROLS))
        ):
            return Controlled()
        if joint not in self._controlled:
            grain = self.store.blocks(joint)[0].grain
            self._controlled[joint] = controlled_means(self.moments(joint), grain)
        return self._controlled[joint]

    @cached_property
    def progress(self) -> float:
        wanted = list(self.manifest.series())
        done = sum(min(self.count(series), count) for series, count in wanted)
        return done / (sum(count for _, count in wanted) or 1)

    def notes(self, estimators: Sequence[str] | None) -> list[str]:
        shares: dict[tuple[str, str], list[float]] = {}
        chosen = (
            s for s, _ in self.manifest.series() if not estimators or s.estimator in estimators
        )
        for series in chosen if self.manifest.inference else ():
            for text, share in measures.notes(self.moments(series)).items():
                shares.setdefault((series.estimator, text), []).append(share)
        settings = sum(map(len, self.manifest.wanted.values()))
        return [
            f"{name}, in up to {100 * max(found):.3g}% of the replications of {len(found):,} of "
            f"{settings:,} settings: {text}."
            if settings > 1
            else f"{name}, in {100 * found[0]:.3g}% of the replications: {text}."
            for (name, text), found in shares.items()
        ]


def as_cell(value: object) -> object:
    return json.dumps(value) if isinstance(value, list | dict) else value
