"""Models as plain data: to seed their streams, and to know them again on disk."""

import dataclasses
from typing import Any

import equinox as eqx
import numpy as np

import zijax.copulas
import zijax.margins
from zijax.errors import InputError
from zijax.model import Model
from zijax.streams import digest


def describe(part: Any, digits: int = 17) -> Any:
    """A model, or any part of one, as JSON values."""
    if isinstance(part, eqx.Module):
        fields = {f.name: describe(getattr(part, f.name), digits) for f in dataclasses.fields(part)}
        return {"class": type(part).__name__, **fields}
    if part is None or isinstance(part, str | bool):
        return part
    if isinstance(part, dict):
        return {str(name): describe(value, digits) for name, value in part.items()}
    if callable(part):
        return getattr(part, "__qualname__", type(part).__name__)
    if isinstance(part, list | tuple) or np.ndim(part):
        return [describe(each, digits) for each in part]
    number = float(f"{float(part):.{digits}g}")
    return int(number) if number.is_integer() else number


def model_id(model: Model) -> str:
    """Rounded, so that inflation 1 - 0.8 and 0.2 are one scenario. It never reads as a number."""
    return "s" + digest(describe(model, digits=12)).hex()[:15]


def rebuild(description: Any) -> Any:
    """The model that `describe` described. Only built-in classes are looked up."""
    if isinstance(description, list):
        return tuple(map(rebuild, description))
    if not isinstance(description, dict):
        return description
    fields = dict(description)
    name = fields.pop("class")
    kind = {"Model": Model, **vars(zijax.copulas), **vars(zijax.margins)}.get(name)
    if not (isinstance(kind, type) and issubclass(kind, eqx.Module)):
        raise InputError(f"the model holds your own class {name}; pass it to zijax.simulate")
    if fields.get("edges"):
        del fields["levels"]
    return kind(**{field: rebuild(value) for field, value in fields.items()})
