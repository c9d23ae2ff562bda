"""A simulation study, as a user states it."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from zijax.engine.experiment import MAX_REPLICATIONS, Experiment
from zijax.engine.runner import Runner
from zijax.engine.targets import RECORDABLE
from zijax.engine.workers import check_timeout
from zijax.errors import InputError, check_flag, check_integer, check_name
from zijax.estimators import resolve
from zijax.inference.settings import as_inference
from zijax.sampling import MAX_N
from zijax.streams import check_seed, check_stream
from zijax.study import execution, grid
from zijax.study.design import Design, Precision
from zijax.study.forecast import Forecast, forecast
from zijax.study.result import Result, matches
from zijax.study.schedule import Shard

_DEFAULT_COUNT, _DEFAULT_CAP = 1000, 10**7


@dataclass(frozen=True, eq=False)
class Study:
    """Estimators on a grid of models and sample sizes.

    `model` is a `zijax.Model`, or a function that returns one; it is called with each point of
    `grid` as keywords. `grid` maps each parameter to its values; the entries of a list of mappings
    vary together. `n` is one sample size or several. `estimators` holds names, functions and
    `zijax.Estimator`s, which all see the same draws. `inference` is True or a `zijax.Inference`.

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

    model: Any
    grid: Mapping[str, Any] | None = None
    n: Any = 150
    replications: int | None = None
    estimators: Any = ("tau_a",)
    seed: int = 0
    _: KW_ONLY
    inference: Any = None
    controls: bool = False
    target_mcse: float | None = None
    target_measure: str = "bias"
    keep: str = "replications"
    stream: int | None = None
    timeout: float | None = None
    name: str = "study"
    description: str = ""
    _design: Design = field(init=False, repr=False)

    def __post_init__(self) -> None:
        sizes = tuple(dict.fromkeys(check_integer("n", n, 2, MAX_N) for n in grid.listed(self.n)))
        precision = None
        if self.target_mcse is not None:
            precision = Precision(self.target_mcse, self.target_measure)
        count = self.replications
        if count is None:
            count = _DEFAULT_CAP if precision else _DEFAULT_COUNT
        design = Design(
            str(self.name),
            str(self.description or ""),
            grid.scenarios(self.model, self.grid, len(sizes)),
            sizes,
            resolve(self.estimators, RECORDABLE),
            check_integer("replications", count, 1, MAX_REPLICATIONS),
            check_seed(self.seed),
            as_inference(self.inference),
            precision,
            check_name("keep", self.keep, ["replications", "summary"]),
            check_flag("controls", self.controls),
            None if self.stream is None else check_stream(self.stream),
            check_timeout(self.timeout),
        )
        object.__setattr__(self, "_design", design)

    def replace(self, **changes: Any) -> "Study":
        """The same study with some arguments changed."""
        for name in changes:
            check_name("argument", name, [key for key in vars(self) if key != "_design"])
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
        design, share = self._checked(algorithm), Shard(shard, shards)
        runner = Runner(device, batch_size, threads, design.timeout)
        if out is None and share.count > 1:
            raise InputError("shards meet in a folder; give it as out")
        path = Path(tempfile.mkdtemp(prefix="zijax-") if out is None else out).expanduser()
        try:
            with runner:
                result = execution.run(design, path, runner, share, progress, config)
        except Exception:
            if out is None:
                shutil.rmtree(path, ignore_errors=True)
            raise
        if out is None:
            weakref.finalize(result, shutil.rmtree, path, ignore_errors=True)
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
        design, share = self._checked(algorithm), Shard(shard, shards)
        with tempfile.TemporaryDirectory() as empty:
            path = Path(empty if out is None else out).expanduser()
            return forecast(design, path, Runner(device, batch_size, threads), share)

    def sample(self, replication: int, /, **where: Any) -> tuple[np.ndarray, np.ndarray]:
        """Draw one replication's x and y. The keywords must leave one scenario and one n."""
        design = self._design
        cells = {
            (each.id, n): each.model
            for each in design.scenarios
            for n in design.sizes
            if matches(each.parameters | {"n": n}, where)
        }
        if len(cells) != 1:
            raise InputError(f"{where} leaves {len(cells)} samples; give n and the grid's values")
        (_, n), model = cells.popitem()
        return Experiment(model, n, design.seed, stream_version=check_stream(design.stream)).sample(
            replication
        )

    def _checked(self, algorithm: str) -> Design:
        """A new design for each run, so that a user's functions are traced as they now are."""
        design = replace(self._design, algorithm=algorithm)
        design.check()
        return design
