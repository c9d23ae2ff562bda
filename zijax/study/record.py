"""A study as its manifest records it."""

import functools
import inspect
import logging
import platform
from collections.abc import Iterable
from importlib.metadata import version

import zijax
from zijax.engine.setting import Scenario
from zijax.engine.targets import true_values
from zijax.estimators import Estimator, Recorded
from zijax.exact.catalogue import TARGETS
from zijax.sampling.identity import describe, own_classes
from zijax.store.block import Series
from zijax.store.manifest import FORMAT_VERSION, Manifest
from zijax.streams import digest

log = logging.getLogger("zijax")


def add_true_values(manifest: Manifest, scenario: Scenario, estimators: Iterable[Recorded]) -> None:
    """Those that it lacks."""
    for each in estimators:
        if not manifest.has_values(series := Series(scenario.id, 0, each.name)):
            manifest.set_values(series, *true_values(scenario.model, each))


def add_values_to_check(
    new: Manifest, stored: Manifest, scenarios: Iterable[Scenario], estimators: Iterable[Recorded]
) -> None:
    """The stored true values that may have changed: with the user's code, or a later release."""
    by_the_user = [each for each in estimators if each.target is not None and not each.measure]
    models = {each["id"]: each["model"] for each in new.scenarios}
    for scenario in (each for each in scenarios if each.id in stored.values):
        in_doubt = stored.format_version < FORMAT_VERSION or own_classes(models[scenario.id])
        add_true_values(new, scenario, estimators if in_doubt else by_the_user)


def warn_of_unused_truths(scenarios: Iterable[Scenario], estimators: Iterable[Recorded]) -> None:
    stated = {name for each in scenarios for name, _ in getattr(each.model, "truths", ())}
    for name in sorted(stated - TARGETS.keys() - {each.name for each in estimators}):
        log.warning("the truth stated for %r is of no measure, and of no estimator here", name)


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ["jax", "jaxlib", "numpy", "scipy", "pyarrow"]}
    return {"zijax": zijax.__version__, "python": platform.python_version(), **libraries}


def definition(estimator: Recorded) -> str:
    """What must stay the same for stored values to belong to this estimator."""
    if not isinstance(estimator, Estimator):
        return "built in"
    function = estimator.function
    bound = getattr(function, "args", ()), getattr(function, "keywords", {})
    function = inspect.unwrap(getattr(function, "func", function))
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        source = describe(function)
    # A lambda's source is its whole line, and a library's changes with each release.
    is_scipys = str(getattr(function, "__module__", "")).startswith("scipy.")
    if getattr(function, "__name__", "") == "<lambda>" or is_scipys:
        source = describe(function)
    return f"{estimator.measure}, code {digest(source, describe(bound)).hex()[:12]}"
