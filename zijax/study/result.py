"""A stored study, opened for reading."""

import json
import logging
import os
from collections.abc import Mapping
from functools import cached_property, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zijax.engine.experiment import MAX_REPLICATIONS, Experiment
from zijax.errors import InputError, check_name
from zijax.performance import measures
from zijax.performance.controlled import Controlled, controlled_means
from zijax.performance.joint import CONTROLS, Joint
from zijax.sampling.identity import rebuild
from zijax.store.files import write_atomically
from zijax.store.folder import Folder
from zijax.store.series import Series
from zijax.streams import STREAM_VERSION
from zijax.study.grid import as_label
from zijax.study.results import Results, Row
from zijax.text import csv_rows, csv_text

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("zijax")


class Result(Results):
    """What `Study.run` and `load` return. Keywords pick scenarios by their parameters."""

    computed = 0  # the replications that the run which returned this computed,
    hardware = ""  # and on what

    def __init__(self, folder: Folder, models: Mapping[str, Any] | None = None) -> None:
        self._folder, self._manifest, self._models = folder, folder.read(), models or {}
        self.path: Path = folder.path
        self.name: str = self._manifest.name
        self.parameters: list[str] = self._manifest.parameters
        self._joints: dict[tuple[str, int], list[Joint]] = {}
        self._means: dict[int, Controlled] = {}

    @property
    def manifest(self) -> dict[str, Any]:
        return vars(self._manifest)

    @cached_property
    def _rows(self) -> list[Row]:
        return [
            Row(labels, series, self._manifest.scoring(series))
            for scenario in self._manifest.scenarios
            for labels in [
                {name: _scalar(scenario["parameters"][name]) for name in self.parameters}
            ]
            for series, _ in self._manifest.series(scenario["id"])
        ]

    @cached_property
    def _tallies(self) -> dict[Series, tuple[int, measures.Tally]]:
        return {series: self._folder.tally(series) for series, _ in self._manifest.series()}

    def _tally(self, series: Series) -> tuple[int, measures.Tally]:
        return self._tallies[series]

    def _target(self, estimator: str) -> str:
        return self._manifest.target(estimator)

    @property
    def _keeps(self) -> bool:
        return self._manifest.keep == "replications"

    @cached_property
    def _can_pair(self) -> bool:
        return self._keeps or (self.path / "joint").is_dir()

    def _joint(self, *series: Series) -> Joint | None:
        if not self._can_pair:
            raise InputError(
                f"{self.path} holds neither replications nor the joint moments of two estimators, "
                "so they cannot be paired; run the study again with another out"
            )
        return self._joint_of_rows(series[0], series[-1]) if self._keeps else self._stored(series)

    def _stored(self, series: tuple[Series, ...], *further: str) -> Joint | None:
        """The largest stored set of joint moments that holds all of these."""
        cell, names = series[0][:2], [*(each.estimator for each in series), *further]
        if cell not in self._joints:
            self._joints[cell] = self._folder.joints(*cell)
        holding = [joint for joint in self._joints[cell] if joint.holds(*names)]
        return max(holding, key=lambda joint: (joint.size, len(joint.features)), default=None)

    def _controlled(self, *series: Series) -> Controlled:
        joint = self._stored(series, CONTROLS) if self._manifest.controls else None
        if id(joint) not in self._means:
            self._means[id(joint)] = controlled_means(joint)
        return self._means[id(joint)]

    def _described(self, scenario: str) -> Any:
        return next(each["model"] for each in self._manifest.scenarios if each["id"] == scenario)

    def _joint_of_rows(self, one: Series, other: Series) -> Joint | None:
        scorings, parts = self._manifest.scorings(one.scenario), []
        for span, fields in self._folder.values(one, range(MAX_REPLICATIONS)):
            for run, others in self._folder.values(other, span):
                rows = slice(run.start - span.start, run.stop - span.start)
                records = {
                    one.estimator: {k: v[rows] for k, v in fields.items()},
                    other.estimator: others,
                }
                parts.append(Joint.of(records, scorings, run.start))
        return reduce(Joint.merged, parts) if parts else None

    @property
    def progress(self) -> float:
        wanted = dict(self._manifest.series())
        return sum(min(self._tallies[s][0], wanted[s]) for s in wanted) / (
            sum(wanted.values()) or 1
        )

    def replications(self, /, **where: Any) -> "pd.DataFrame":
        """A row for each replication; `n` and `estimator` may be picked too."""
        import pandas as pd

        if not self._keeps:
            raise InputError(f"{self.path} was run with keep=summary, and holds no replications")
        frames = [
            pd.DataFrame(labels | {"n": series.n, "estimator": series.estimator} | block.values())
            for labels, series, _ in self._select(where)
            for block in self._folder.blocks(series)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def leading(self, row: int, count: int) -> dict[str, np.ndarray]:
        parts: list[dict[str, np.ndarray]] = []
        for block in self._folder.blocks(self._rows[row].series):
            if sum(len(part["estimate"]) for part in parts) < count:
                parts.append(block.values())
        names = parts[0] if parts else ["estimate"]
        return {
            name: np.concatenate([[], *(part[name] for part in parts)])[:count] for name in names
        }

    def sample(self, replication: int, /, **where: Any) -> tuple[np.ndarray, np.ndarray]:
        """Draw one replication's x and y again. The keywords must leave one scenario and one n."""
        cells = {row.series[:2] for row in self._select(where)}
        if len(cells) != 1:
            raise InputError(f"{where} leaves {len(cells)} samples; give n and {self.parameters}")
        if (stream := self._manifest.stream_version) > STREAM_VERSION:
            raise InputError(f"{self.path} has stream version {stream}; upgrade zijax")
        key, n = cells.pop()
        model = self._models[key] if key in self._models else rebuild(self._described(key))
        return Experiment(model, n, self._manifest.seed, stream_version=stream).sample(replication)

    def _select(self, where: dict[str, Any]) -> list[Row]:
        return [
            row
            for row in self._rows
            if matches(row.labels | {"n": row.series.n, "estimator": row.series.estimator}, where)
        ]

    def __repr__(self) -> str:
        return f"<zijax result {self.name!r} in {self.path}, {self.progress:.0%} complete>"


def matches(labels: dict[str, Any], where: dict[str, Any]) -> bool:
    for name in where:
        check_name("parameter", name, labels)
    pairs = ((_scalar(labels[name]), _scalar(as_label(value))) for name, value in where.items())
    return all(own == asked or (own is None and asked != asked) for own, asked in pairs)


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result folder, whole or partial. Nothing in it changes.

    >>> from zijax import Model, Study
    >>> from zijax.copulas import Gaussian
    >>> result = Study(Model(Gaussian(0.5)), n=50).run()
    >>> load(result.path).complete
    True
    """
    if not (folder := Path(path).expanduser()).is_dir():
        raise InputError(f"{path} is not a folder of results")
    return Result(Folder(folder))


def refresh(folder: Folder, models: Mapping[str, Any] | None = None) -> Result:
    """Bring summary.csv, and rates.csv where there are rates, up to date."""
    _ = Result(folder)._tallies  # the reading is done before the lock is taken
    with folder.locked():
        result = Result(folder, models)
        _write_table(folder.path / "summary.csv", csv_rows(result._summary))
        if has_rates(result._summary):
            _write_table(folder.path / "rates.csv", csv_text(result.rates()))
    return result


def _write_table(path: Path, text: str) -> None:
    try:
        write_atomically(path, text)
    except PermissionError:  # on Windows, while a spreadsheet has it open
        write_atomically(other := path.with_suffix(".new.csv"), text)
        log.warning("%s is in use, so the current table is in %s", path, other.name)


def has_rates(summary: list[dict[str, Any]]) -> bool:
    return len({row["n"] for row in summary}) >= 3
