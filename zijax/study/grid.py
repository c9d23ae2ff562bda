"""From a grid of parameters to scenarios."""

import inspect
import itertools
import logging
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from zijax.dependent import AnyModel
from zijax.engine.setting import Scenario
from zijax.errors import InputError
from zijax.performance import controlled, measures
from zijax.performance.features import CONDENSED

log = logging.getLogger("zijax")

MAX_CELLS = 20_000  # scenarios times sample sizes

_TAKEN = {*measures.COLUMNS, *measures.MEASURES, *(f"{name}_mcse" for name in measures.MEASURES)}
_TAKEN |= {
    *controlled.COLUMNS,
    "scenario",
    "truth_mcse",
    "replication",
    "estimate",
    "se",
    "low",
    "high",
    "pvalue",
}


def listed(value: Any) -> list[Any]:
    many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    return list(value) if many and getattr(value, "ndim", 1) > 0 else [value]


def scenarios(model: Any, grid: Any, sizes: int, is_read: bool) -> tuple[Scenario, ...]:
    """`model` is a model, or a function that makes one from a point of the grid.

    `is_read` says that an estimator asks for the parameters.
    """
    axes = _axes({} if grid is None else grid)
    count = math.prod(map(len, axes.values()))
    if not 1 <= count * sizes <= MAX_CELLS:
        raise InputError(
            f"a study takes 1 to {MAX_CELLS:,} combinations of scenario and n, "
            f"got {count:,} x {sizes:,}"
        )
    make = (lambda **_: model) if isinstance(model, AnyModel) else _checked(model, axes)
    found = []
    for entries in itertools.product(*axes.values()):
        point = dict(itertools.chain(*(entry.items() for entry in entries)))
        labels, made = {name: as_label(value) for name, value in point.items()}, make(**point)
        if not isinstance(made, AnyModel):
            raise InputError(f"the model function must return a zijax.Model, got {made!r:.80}")
        found.append(Scenario(made.labelled(labels), labels, is_read))
    _check_distinct(found, axes)
    if any(each.model.columns for each in found):
        if not all(each.model.columns for each in found):
            raise InputError("a study's models must all have two columns, or all many")
        for name in found[0].parameters.keys() & {*measures.COLUMN_MEASURES, *CONDENSED, "x", "y"}:
            raise InputError(f"the grid parameter {name!r} is a column of the results; rename it")
    return tuple({repr(each.parameters): each for each in found}.values())


def _axes(grid: Any) -> dict[str, list[dict[str, Any]]]:
    """The entries of an axis are mappings, whose parameters vary together."""
    if not isinstance(grid, Mapping):
        raise InputError(f"grid must map each parameter to its values, got {grid!r}")
    axes = {
        str(name): [
            {str(k): v for k, v in value.items()}
            if isinstance(value, Mapping)
            else {str(name): value}
            for value in listed(values)
        ]
        for name, values in grid.items()
    }
    for name, axis in axes.items():
        if not axis or any(entry.keys() != axis[0].keys() for entry in axis):
            raise InputError(
                f"grid {name} needs one or more entries with the same keys, got {axis}"
            )
    names = [name for axis in axes.values() for name in axis[0]]
    if len(set(names)) < len(names):
        raise InputError(f"each grid parameter may appear once, got {names}")
    for name in _TAKEN.intersection(names):
        advice = "give the sample sizes as the study's n" if name == "n" else "rename it"
        raise InputError(f"the grid parameter {name!r} is a column of the results; {advice}")
    return axes


def _checked(make: Any, axes: dict[str, Any]) -> Callable[..., Any]:
    if not callable(make):
        advice = "; zijax.open_study opens a study by name" * isinstance(make, str)
        raise InputError(f"model must be a zijax.Model or a function for one, got {make!r}{advice}")
    names = [name for axis in axes.values() for name in axis[0]]
    try:
        inspect.signature(make).bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"the model function does not fit the grid {names}: {error}") from None
    return make


def as_label(value: Any) -> Any:
    """A grid's value as JSON."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(map(as_label, value))
    if isinstance(value, Mapping):
        return {str(key): as_label(each) for key, each in value.items()}
    if isinstance(value, str | int | float | None):
        return value
    if hasattr(value, "dist") and hasattr(value, "args"):  # a frozen SciPy distribution
        given = [*map(str, value.args), *(f"{key}={each}" for key, each in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    text = getattr(value, "__name__", None) or " ".join(str(value).split())
    return type(value).__name__ if " at 0x" in text else text


def _check_distinct(found: list[Scenario], axes: dict[str, Any]) -> None:
    by_label: dict[str, str] = {}
    for each in found:
        if by_label.setdefault(repr(each.parameters), each.model_id) != each.model_id:
            raise InputError(
                f"two different models have the label {each.parameters}; put names into the grid"
            )
    ids = np.reshape([each.id for each in found], [len(axis) for axis in axes.values()])
    for index, name in enumerate(axes):
        if ids.shape[index] > 1 and (ids == ids.take([0], index)).all():
            log.warning("the grid's %r never changes the model, so its rows will be equal", name)
