"""A simulation study, as a user states it."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from zijax.counting import ALGORITHMS
from zijax.dependent import AnyModel
from zijax.engine.components import bound_to_columns
from zijax.engine.runner import Runner
from zijax.engine.setting import MAX_REPLICATIONS, Scenario, Setting
from zijax.engine.sharing import rooms
from zijax.engine.signals import caught_signals
from zijax.engine.targets import RECORDABLE
from zijax.engine.workers import check_timeout
from zijax.errors import InputError, check_flag, check_integer, check_name
from zijax.estimators import Estimator, Recorded, resolve
from zijax.estimators.batch import Where
from zijax.estimators.catalogue import Estimators
from zijax.estimators.data import check_size
from zijax.estimators.settings import Inference, as_inference
from zijax.sampling import MAX_N
from zijax.sampling.identity import describe
from zijax.store import released
from zijax.store.folder import Folder
from zijax.store.manifest import FORMAT_VERSION, Manifest
from zijax.store.store import Memory, Store
from zijax.streams import check_seed, check_stream
from zijax.study import grid, record
from zijax.study.execution import Run
from zijax.study.forecast import Forecast, forecast
from zijax.study.result import Result, matches, with_tables
from zijax.study.schedule import Goal, Shard

_DEFAULT_COUNT, _DEFAULT_CAP = 1000, 10**7


class Stopped(KeyboardInterrupt):
    """A signal ended the run, after all that was finished had been stored."""

    def __init__(self, result: Result, signal: int) -> None:
        super().__init__(f"what is finished is stored; run(out={str(result.path)!r}) continues")
        self.result, self.signal = result, signal


@dataclass(frozen=True, eq=False)
class Study:
    """Estimators on a grid of models and sample sizes.

    `model` is a `zijax.Model`, or a function that returns one; it is called with each point of
    `grid` as keywords. `grid` maps each parameter to its values; the entries of a list of mappings
    vary together. `n` is one sample size or several. `estimators` holds names, functions and
    `zijax.Estimator`s, which all see the same draws. `inference` is True or a `zijax.Inference`,
    for each estimator that has none of its own.

    With `controls`, mean, bias, sd and MSE use control variates, whose errors are far smaller.

    `replications` defaults to 1,000. With `target_mcse`, each scenario runs until the Monte-Carlo
    error of `target_measure` is that small, and `replications` is a cap, by default 10^7.
    `keep="summary"` stores moments instead of replications. `stream` is the version of the
    random numbers: by default that of the folder, or else the newest. `timeout` is the seconds
    that one call of a function of yours may take; a longer one makes its replication undefined.

    >>> from zijax import Model
    >>> from zijax.copulas import Gaussian
    >>> study = Study(lambda rho: Model(Gaussian(rho)), grid={"rho": [0.0, 0.5]}, n=50)
    >>> study.run().summary()["truth"].round(3).tolist()
    [0.0, 0.333]
    """

    model: AnyModel | Callable[..., AnyModel]
    grid: Mapping[str, Any] | None = None
    n: int | Iterable[int] = 150
    replications: int | None = None
    estimators: Estimators = ("tau_a",)
    seed: int = 0
    _: KW_ONLY
    inference: Inference | Mapping[str, Any] | bool | None = None
    controls: bool = False
    target_mcse: float | None = None
    target_measure: str = "bias"
    keep: str = "replications"
    stream: int | None = None
    timeout: float | None = None
    name: str = "study"
    description: str = ""
    _sizes: tuple[int, ...] = field(init=False, repr=False)
    _goal: Goal = field(init=False, repr=False)
    _scenarios: tuple[Scenario, ...] = field(init=False, repr=False)
    _estimators: tuple[Recorded, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        sizes = tuple(dict.fromkeys(check_integer("n", n, 2, MAX_N) for n in grid.listed(self.n)))
        count = self.replications
        if count is None:
            count = _DEFAULT_COUNT if self.target_mcse is None else _DEFAULT_CAP
        count = check_integer("replications", count, 1, MAX_REPLICATIONS)
        estimators = resolve(self.estimators, RECORDABLE)
        is_read = any(isinstance(e, Estimator) and e.takes_parameters for e in estimators)
        checked = {
            "_sizes": sizes,
            "_goal": Goal(count, self.target_mcse, self.target_measure),
            "_scenarios": grid.scenarios(self.model, self.grid, len(sizes), is_read),
            "_estimators": estimators,
            "seed": check_seed(self.seed),
            "keep": check_name("keep", self.keep, ["replications", "summary"]),
            "controls": check_flag("controls", self.controls),
            "stream": None if self.stream is None else check_stream(self.stream),
            "timeout": check_timeout(self.timeout),
        }
        as_inference(self.inference)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        record.warn_of_unused_truths(self._scenarios, self._estimators)

    def replace(self, **changes: Any) -> "Study":
        """The same study with some arguments changed."""
        for name in changes:
            check_name("argument", name, [each.name for each in fields(self) if each.init])
        return replace(self, **changes)

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        shard: int = 0,
        shards: int = 1,
        device: str = "auto",
        threads: int | None = None,
        batch_size: int | None = None,
        algorithm: str = "auto",
        progress: bool | None = None,
        config: Mapping[str, Any] | None = None,
    ) -> Result:
        """Compute whatever the folder `out` still lacks, and return all that it holds.

        Without `out`, the result lives in a temporary folder for as long as it is in use. Ctrl-C
        stores what is finished. `shard` of `shards` computes one slice of the work. `config` is
        stored as the record of the run. No other option changes a result.
        """
        share, runner = Shard(shard, shards), Runner(device, batch_size, threads, self.timeout)
        if out is None and share.count > 1:
            raise InputError("shards meet in a folder; give it as out")
        folder = Folder(
            Path(tempfile.mkdtemp(prefix="zijax-") if out is None else out).expanduser()
        )
        try:
            with runner:
                run = self._checked_run(folder, runner, algorithm, share, progress, config)
                run.check_fresh()
                with caught_signals(lambda: runner.workers.names) as caught:
                    run.complete(stop=lambda: bool(caught))
            result = with_tables(folder, {each.id: each for each in self._scenarios})
        except Exception:
            if out is None:
                shutil.rmtree(folder.path, ignore_errors=True)
            raise
        result.computed, result.hardware = run.computed, str(runner.hardware)
        if caught:
            raise Stopped(result, caught[0])
        if out is None:
            weakref.finalize(folder, shutil.rmtree, folder.path, ignore_errors=True)
        return result

    def plan(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        shard: int = 0,
        shards: int = 1,
        device: str = "auto",
        threads: int | None = None,
        batch_size: int | None = None,
        algorithm: str = "auto",
    ) -> Forecast:
        """What `run` would compute, and roughly its seconds and its bytes of memory and disk."""
        store = Memory() if out is None else Folder(Path(out).expanduser())
        runner, share = Runner(device, batch_size, threads), Shard(shard, shards)
        return forecast(self._checked_run(store, runner, algorithm, share), self._scenarios)

    def sample(self, replication: int, /, **where: Any) -> Any:
        """Draw one replication's x and y, or its table. The keywords must leave one setting."""
        found = {
            (each.id, n): Setting(each, n, self.seed, stream_version=check_stream(self.stream))
            for each in self._scenarios
            for n in self._sizes
            if matches(each.parameters | {"n": n}, where)
        }
        if len(found) != 1:
            raise InputError(f"{where} leaves {len(found)} samples; give n and the grid's values")
        return found.popitem()[1].sample(replication)

    def _checked_run(
        self,
        store: Store,
        runner: Runner,
        algorithm: str,
        shard: Shard,
        progress: bool | None = None,
        config: Mapping[str, Any] | None = None,
    ) -> Run:
        stream, inference = self.stream, as_inference(self.inference)
        if stored := store.stored():
            stream, inference = released.as_begun(stored, str(store), stream, inference)
        new = self._manifest(check_stream(stream), inference, str(runner.hardware), config)
        if stored:
            record.check_piloted_sizes(stored, self._sizes)
            record.add_values_to_check(new, stored, self._scenarios, self._estimators)
        settings = self._settings(new.stream_version, inference, algorithm)
        run = Run(settings, self._goal, new, store, runner, self._replay_call, shard, progress)
        run.check()
        return run

    def _settings(self, stream: int, inference: Inference | None, algorithm: str) -> list[Setting]:
        """Made for each run, so that a user's functions are traced as they now are."""
        check_size(self._estimators, min(self._sizes))
        check_name("algorithm", algorithm, ["auto", *ALGORITHMS])
        where = Where.WORKERS if self.timeout else Where.BEST
        chosen = [each.under(inference) for each in self._estimators]
        # Scenarios with one model share their replications.
        scenarios = list({each.id: each for each in self._scenarios}.values())
        if scenarios[0].model.columns:
            settings = [
                Setting(s, n, self.seed, _bound_to(chosen, s, n), algorithm, stream)
                for s in scenarios
                for n in self._sizes
            ]
        else:
            bound = {n: tuple(each.bound(n, where) for each in chosen) for n in self._sizes}
            room = rooms(bound, len(scenarios), self._goal.replications)
            settings = [
                Setting(scenario, n, self.seed, bound[n], algorithm, stream, room[n])
                for scenario in scenarios
                for n in self._sizes
            ]
        if self.target_mcse:
            self._goal.check(settings[0].estimators)
        return settings

    def _manifest(
        self,
        stream: int,
        inference: Inference | None,
        device: str,
        config: Mapping[str, Any] | None,
    ) -> Manifest:
        own = {
            "n": list(self._sizes),
            "estimators": [each.name for each in self._estimators],
            "replications": self._goal.replications,
            "seed": self.seed,
            "target_mcse": self.target_mcse and float(self.target_mcse),
            "target_measure": self.target_mcse and self.target_measure,
            "controls": self.controls,
            "keep": self.keep,
        }
        return Manifest(
            format_version=FORMAT_VERSION,
            stream_version=stream,
            name=str(self.name),
            seed=self.seed,
            inference=inference.stated() if inference else None,
            keep=self.keep,
            description=str(self.description or ""),
            config=own if config is None else dict(config),
            estimators={each.name: record.definition(each) for each in self._estimators},
            scenarios=[
                {"id": each.id, "parameters": each.parameters, "model": describe(each.model)}
                for each in self._scenarios
            ],
            values={},
            environments=[record.versions() | {"device": device}],
            inference_version=(inference or Inference).version,
            controls=self.controls,
            estimator_inference={
                each.name: each.inference.stated() if each.inference else None
                for each in self._estimators
                if each.inference is not None
            },
        )

    @staticmethod
    def _replay_call(setting: Setting, replication: int) -> str:
        where = setting.scenario.parameters | {"n": setting.n}
        keywords = ", ".join(f"{name}={value!r}" for name, value in where.items())
        if not all(name.isidentifier() for name in where):
            keywords = f"**{where}"
        return f"study.sample({replication}, {keywords})"


def _bound_to(estimators: list[Recorded], scenario: Scenario, n: int) -> tuple[Recorded, ...]:
    return tuple(
        bound_to_columns(each, scenario.model, n, scenario.parameters) for each in estimators
    )
