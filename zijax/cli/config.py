"""From a composed config to plain objects."""

import dataclasses
import importlib
import itertools
import math
import re
import sys
from pathlib import Path
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import InterpolationKeyError

from zijax.cli.overrides import STUDY_KEYS
from zijax.engine.experiment import MAX_REPLICATIONS
from zijax.engine.targets import RECORDABLE
from zijax.errors import InputError, check_integer, check_name
from zijax.estimators import Estimator, resolve
from zijax.inference import Inference
from zijax.model import Model
from zijax.sampling import MAX_N
from zijax.streams import check_seed
from zijax.study.definition import Precision, Scenario, Study, check_grid_size

_DEFAULT_CAP = 10**7


def build_study(config: DictConfig) -> Study:
    # The study stays unresolved: its model refers to the grid, and its name is only text.
    study: Any = OmegaConf.to_container(config.study)
    for key in study:
        check_name("study key", key, STUDY_KEYS)
    for folder in filter(None, [".", study.pop("folder", None)]):
        sys.path.extend({str(Path(folder).resolve())} - set(sys.path))
    settings = {str(key): _plain(config[key]) for key in config if key not in ("study", "swept")}
    sizes = [check_integer("n", n, 2, MAX_N) for n in _listed(settings["n"])]
    precision = None
    if config.target_mcse is not None:
        precision = Precision(config.target_mcse, config.target_measure)
    count = config.replications
    if count is None:
        count = _DEFAULT_CAP if precision else config.study.replications
    count = check_integer("replications", count, 1, MAX_REPLICATIONS)
    return Study(
        name=str(study["name"]),
        scenarios=_scenarios(study, len(sizes)),
        sizes=tuple(dict.fromkeys(sizes)),
        estimators=resolve(map(_estimator, _listed(settings["estimators"])), RECORDABLE),
        replications=count,
        seed=check_seed(config.seed),
        inference=_inference(_plain(config.study.get("inference"))),
        precision=precision,
        keep=config.keep,
        algorithm=config.algorithm,
        description=str(study.get("description") or ""),
        config=settings | {"replications": count, "study": study},
    )


def _plain(value: Any) -> Any:
    return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _scenarios(study: dict[str, Any], sizes: int) -> tuple[Scenario, ...]:
    grid, model = study.get("grid") or {}, study.get("model")
    if not isinstance(grid, dict):
        raise InputError(f"grid must map each parameter to its values, got {grid!r}")
    if not isinstance(model, dict) or "copula" not in model:
        raise InputError(
            f"a study needs a model with a copula, and optionally x and y; got {model}"
        )
    axes = [
        [value if isinstance(value, dict) else {str(name): value} for value in _listed(values)]
        for name, values in grid.items()
    ]
    for name, axis in zip(grid, axes, strict=True):
        if not axis or any(entry.keys() != axis[0].keys() for entry in axis):
            raise InputError(
                f"grid {name} needs one or more entries with the same keys, got {axis}"
            )
    names = [name for axis in axes for name in axis[0]]
    if len(set(names)) < len(names):
        raise InputError(f"each grid parameter may appear once, got {names}")
    check_grid_size(math.prod(map(len, axes)), sizes)
    points = [dict(itertools.chain(*map(dict.items, each))) for each in itertools.product(*axes)]
    return tuple(Scenario(point, _model(model, point)) for point in points)


def _model(template: dict[str, Any], parameters: dict[str, Any]) -> Model:
    for key in template:
        check_name("model key", key, ["copula", "x", "y", "_target_"])
    try:
        parts = _plain(OmegaConf.create({**parameters, "model": template}).model)
    except InterpolationKeyError as error:
        check_name("grid parameter", str(error).split("'")[1], parameters)
        raise
    return _create({"_target_": "zijax.Model", **parts})


def _estimator(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    if isinstance(entry.get("function"), str):
        entry = entry | {"function": {"_target_": entry["function"], "_partial_": True}}
    if entry.get("_target_", "zijax.Estimator") != "zijax.Estimator" and "target" in entry:
        own = {key: entry[key] for key in ("target", "name") if key in entry}
        function = {key: value for key, value in entry.items() if key not in own}
        return Estimator(_create(function | {"_partial_": True}), **own)
    return _create({"_target_": "zijax.Estimator", **entry})


def _inference(settings: Any) -> Inference | None:
    if not isinstance(settings, dict | bool | None):
        raise InputError(f"inference must be true, or settings such as level; got {settings!r}")
    if not isinstance(settings, dict):
        return Inference() if settings else None
    for key in settings:
        check_name("inference key", key, [field.name for field in dataclasses.fields(Inference)])
    return Inference(**settings)


def _create(node: dict[str, Any]) -> Any:
    _check_targets(node)
    try:
        return instantiate(node, _convert_="all")
    except InstantiationException as error:
        cause = error.__cause__
        if isinstance(cause, InputError):
            raise cause from None
        target = re.search(r"target '([^']*)'", str(error))
        reason = (cause.__cause__ or cause) if cause else error
        raise InputError(f"cannot make {target[1] if target else node}: {reason}") from None


def _check_targets(node: Any) -> None:
    """A misspelt class or argument of zijax gets the nearest name."""
    if isinstance(node, dict):
        module, _, name = str(node.get("_target_")).rpartition(".")
        if module in ("zijax.copulas", "zijax.margins"):
            family = importlib.import_module(module)
            kind = getattr(family, check_name(module[6:-1], name, family.__all__))
            for key in (key for key in node if not str(key).startswith("_")):
                check_name(f"{name} argument", key, [f.name for f in dataclasses.fields(kind)])
        node = list(node.values())
    for child in node if isinstance(node, list) else []:
        _check_targets(child)
