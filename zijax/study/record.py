"""A study as its folder records it."""

import dataclasses
import inspect
import math
import platform
from importlib.metadata import version
from typing import Any

import zijax
from zijax.engine.targets import true_values
from zijax.inference import Inference
from zijax.sampling.identity import describe, model_id
from zijax.store.manifest import FORMAT_VERSION, Manifest
from zijax.streams import STREAM_VERSION, digest
from zijax.study.definition import Study


def manifest_of(study: Study, device: str) -> Manifest:
    scenarios, values = [], {}
    for each in study.scenarios:
        key = model_id(each.model)
        scenarios.append({"id": key, "parameters": each.parameters, "model": describe(each.model)})
        values[key] = {e.name: _nulled(true_values(each.model, e)) for e in study.estimators}
    libraries = {name: version(name) for name in ["jax", "jaxlib", "numpy", "scipy", "pyarrow"]}
    environment = {"zijax": zijax.__version__, "python": platform.python_version(), **libraries}
    return Manifest(
        FORMAT_VERSION,
        STREAM_VERSION,
        study.name,
        study.seed,
        dataclasses.asdict(study.inference) if study.inference else None,
        study.keep,
        study.description,
        study.config,
        {each.name: definition(each) for each in study.estimators},
        scenarios,
        values,
        environments=[{**environment, "device": device}],
        inference_version=(study.inference or Inference).version,
    )


def definition(estimator: Any) -> str:
    """What must stay the same for stored values to belong to this estimator."""
    function = getattr(estimator, "function", None)
    if function is None:
        return "built in"
    bound = getattr(function, "args", ()), getattr(function, "keywords", {})
    function = inspect.unwrap(getattr(function, "func", function))
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        source = describe(function)
    return f"{estimator.target}, code {digest(source, describe(bound)).hex()[:12]}"


def _nulled(values: dict[str, float]) -> dict[str, float | None]:
    return {name: None if math.isnan(value) else value for name, value in values.items()}
