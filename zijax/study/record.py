"""A study as its folder records it."""

import dataclasses
import inspect
import math
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import zijax
from zijax.engine.targets import true_values
from zijax.inference import Inference
from zijax.sampling.identity import describe
from zijax.store.manifest import FORMAT_VERSION, Manifest
from zijax.streams import check_stream, digest
from zijax.study.design import Design


def manifest_of(design: Design, device: str, config: Mapping[str, Any] | None = None) -> Manifest:
    scenarios, values = [], {}
    for each in design.scenarios:
        model = describe(each.model)
        scenarios.append({"id": each.id, "parameters": each.parameters, "model": model})
        values[each.id] = {e.name: _nulled(true_values(each.model, e)) for e in design.estimators}
    libraries = {name: version(name) for name in ["jax", "jaxlib", "numpy", "scipy", "pyarrow"]}
    environment = {"zijax": zijax.__version__, "python": platform.python_version(), **libraries}
    return Manifest(
        FORMAT_VERSION,
        check_stream(design.stream),
        design.name,
        design.seed,
        dataclasses.asdict(design.inference) if design.inference else None,
        design.keep,
        design.description,
        _settings(design) if config is None else dict(config),
        {each.name: _definition(each) for each in design.estimators},
        scenarios,
        values,
        environments=[{**environment, "device": device}],
        inference_version=(design.inference or Inference).version,
        controls=design.controls,
    )


def _settings(design: Design) -> dict[str, Any]:
    return {
        "n": list(design.sizes),
        "estimators": [each.name for each in design.estimators],
        "replications": design.replications,
        "seed": design.seed,
        "target_mcse": design.precision and float(design.precision.mcse),
        "target_measure": design.precision and design.precision.measure,
        "controls": design.controls,
        "keep": design.keep,
    }


def _definition(estimator: Any) -> str:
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
    # A lambda's source is its whole line, and a library's changes with each release.
    if getattr(function, "__name__", "") == "<lambda>" or _is_scipys(function):
        source = describe(function)
    return f"{estimator.measure}, code {digest(source, describe(bound)).hex()[:12]}"


def _is_scipys(function: Any) -> bool:
    return str(getattr(function, "__module__", "")).startswith("scipy.")


def _nulled(values: dict[str, float]) -> dict[str, float | None]:
    return {name: None if math.isnan(value) else value for name, value in values.items()}
