"""A stored study, opened for reading."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zijax.engine.experiment import Experiment
from zijax.errors import InputError, check_name
from zijax.performance import measures
from zijax.performance.rates import fitted_rates
from zijax.sampling.identity import rebuild
from zijax.store.blocks import Series
from zijax.store.files import write_atomically
from zijax.store.folder import Folder
from zijax.streams import STREAM_VERSION
from zijax.text import csv_text


class Result:
    """What `load` returns. Methods that take keywords pick scenarios by their parameters."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._manifest = folder, folder.read()
        self.path: Path = folder.path
        self.name: str = self._manifest.name
        self.parameters: list[str] = self._manifest.parameters

    @property
    def manifest(self) -> dict[str, Any]:
        return vars(self._manifest)

    @cached_property
    def _tallies(self) -> dict[Series, tuple[int, measures.Tally]]:
        return {series: self._folder.tally(series) for series, _ in self._manifest.series()}

    @property
    def progress(self) -> float:
        """The share of the wanted replications that the folder holds."""
        wanted = dict(self._manifest.series())
        return sum(min(self._tallies[s][0], wanted[s]) for s in wanted) / sum(wanted.values())

    @property
    def complete(self) -> bool:
        return self.progress == 1

    def summary(self) -> pd.DataFrame:
        """The performance measures, as summary.csv: a row for each scenario, n and estimator."""
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        rows = []
        for labels, series in self._rows:
            true = self._manifest.scoring(series)
            rows.append(labels | measures.summary_row(*series[1:], true, *self._tallies[series]))
        return pd.DataFrame(rows)

    def rates(self) -> pd.DataFrame:
        """The slopes of log sd and log |bias| on log n, for a study with three or more sizes."""
        return fitted_rates(self._summary, self.parameters)

    def replications(self, /, **where: Any) -> pd.DataFrame:
        """A row for each replication; `n` and `estimator` may be picked too."""
        if self._manifest.keep != "replications":
            raise InputError(f"{self.path} was run with keep=summary, and holds no replications")
        frames = [
            pd.DataFrame(labels | {"n": series.n, "estimator": series.estimator} | block.values())
            for labels, series in self._select(where)
            for block in self._folder.blocks(series)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def leading(self, row: int, count: int) -> dict[str, np.ndarray]:
        """The first `count` stored replications behind one row of the summary, by column."""
        parts: list[dict[str, np.ndarray]] = []
        for block in self._folder.blocks(self._rows[row][1]):
            if sum(len(part["estimate"]) for part in parts) < count:
                parts.append(block.values())
        names = parts[0] if parts else ["estimate"]
        return {
            name: np.concatenate([[], *(part[name] for part in parts)])[:count] for name in names
        }

    @cached_property
    def _rows(self) -> list[tuple[dict[str, Any], Series]]:
        return self._select({})

    def sample(self, replication: int, /, **where: Any) -> tuple[np.ndarray, np.ndarray]:
        """Draw one replication's x and y again. The keywords must leave one scenario and one n."""
        cells = {series[:2] for _, series in self._select(where)}
        if len(cells) != 1:
            raise InputError(f"{where} leaves {len(cells)} samples; give n and {self.parameters}")
        if (stream := self._manifest.stream_version) != STREAM_VERSION:
            raise InputError(f"{self.path} has stream version {stream}, not {STREAM_VERSION}")
        key, n = cells.pop()
        model = next(each["model"] for each in self._manifest.scenarios if each["id"] == key)
        return Experiment(rebuild(model), n, self._manifest.seed).sample(replication)

    def _select(self, where: dict[str, Any]) -> list[tuple[dict[str, Any], Series]]:
        for name in where:
            check_name("parameter", name, [*self.parameters, "n", "estimator"])
        found = []
        for scenario in self._manifest.scenarios:
            labels = {name: _scalar(scenario["parameters"][name]) for name in self.parameters}
            for series, _ in self._manifest.series(scenario["id"]):
                own = labels | series._asdict()
                if all(_same(own[name], _scalar(value)) for name, value in where.items()):
                    found.append((labels, series))
        return found

    def __repr__(self) -> str:
        return f"<zijax result {self.name!r} in {self.path}, {self.progress:.0%} complete>"


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _same(stored: Any, asked: Any) -> bool:
    return stored == asked or (stored is None and asked != asked)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result folder, whole or partial. Nothing in it changes."""
    if not Path(path).is_dir():
        raise InputError(f"{path} is not a folder of results")
    return Result(Folder(Path(path)))


def refresh(folder: Folder) -> Result:
    """Bring summary.csv, and rates.csv where there are rates, up to date."""
    with folder.lock:
        result = Result(folder)
        write_atomically(folder.path / "summary.csv", csv_text(result.summary()))
        if len(rates := result.rates()):
            write_atomically(folder.path / "rates.csv", csv_text(rates))
    return result
