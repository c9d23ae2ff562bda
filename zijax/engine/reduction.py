"""A call's results as a `Digest`, made on the device, so that only moments reach the host."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from zijax.arrays import in_64_bits
from zijax.engine.controls import ScenarioControls
from zijax.performance.digest import WITNESSES, Digest
from zijax.performance.joint import CONTROLS, FOLDS, CoMoments, Joint, features
from zijax.performance.measures import Scoring, scored
from zijax.performance.moments import Moments

Names = tuple[tuple[str, str], ...]  # each an estimator's name, and that of something of it


@jax.tree_util.register_static
@dataclass(frozen=True)
class Labels:
    columns: Names
    tallied: Names
    features: Names


class Reduced(NamedTuple):
    """Few arrays, since each is a transfer of its own."""

    labels: Labels
    first: Any  # (columns, witnesses)
    moments: Any  # (tallied, 5), as in `Moments`
    folds: Any  # the three parts of `CoMoments`, each by fold

    def digest(self, controls: ScenarioControls | None) -> Digest:
        labels, first, moments, folds = jax.device_get(self)
        found = Digest({}, None, {})
        for (name, field), values in zip(labels.columns, first, strict=True):
            if name != CONTROLS:
                found.first.setdefault(name, {})[field] = values
        for (name, measure), (size, *sums) in zip(labels.tallied, moments.tolist(), strict=True):
            found.tallies.setdefault(name, {})[measure] = Moments(int(size), *sums)
        if not labels.features:
            return found
        each = tuple(CoMoments(int(size), *rest) for size, *rest in zip(*folds, strict=True))
        grain = controls.grain if controls else None
        return found._replace(joint=Joint(labels.features, each, grain))


def reduced(
    block: jax.Array,
    columns: list[tuple[str, str]],
    span: range,
    scorings: Mapping[str, Scoring],
    controls: ScenarioControls | None,
) -> Reduced:
    """From a block of shape (tiles, columns, lanes) that holds the span from its start."""
    with in_64_bits():
        return _reduced(tuple(columns), block, span.start, len(span), dict(scorings), controls)


@jax.jit(static_argnums=0)
def _reduced(
    columns: Names, block: jax.Array, start: Any, count: Any, scorings: Any, controls: Any
) -> Reduced:
    rows = block.swapaxes(0, 1).reshape(len(columns), -1)
    place, records = jnp.arange(rows.shape[1]), dict[str, dict[str, jax.Array]]()
    for (name, field), values in zip(columns, rows, strict=True):
        records.setdefault(name, {})[field] = values
    tallied = {
        (name, measure): _moments(values, jnp.isfinite(values) & (place < count))
        for name, fields in records.items()
        if name != CONTROLS
        for measure, values in scored(fields, scorings[name]).items()
    }
    found, folds = {}, None
    if len(records) > 1:
        found = features(records, scorings, controls)
        in_fold = (place < count) & ((start + place) % FOLDS == jnp.arange(FOLDS)[:, None])
        folds = jax.vmap(_comoments, (None, 0))(jnp.array(list(found.values()), float), in_fold)
    labels = Labels(columns, tuple(tallied), tuple(found))
    return Reduced(labels, rows[:, :WITNESSES], jnp.array(list(tallied.values())), folds)


def _centred(values: jax.Array, counted: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The mean of the counted values along the last axis, and their deviations; 0 for the rest."""
    origin = jnp.where(counted.any(), values[..., counted.argmax()], 0)  # equal values give zeros
    deviation = jnp.where(counted, values - origin[..., None], 0)
    shift = deviation.sum(-1) / jnp.maximum(counted.sum(), 1)
    return origin + shift, jnp.where(counted, deviation - shift[..., None], 0)


def _moments(values: jax.Array, counted: jax.Array) -> list[jax.Array]:
    mean, deviation = _centred(values, counted)
    return [counted.sum(), mean, *(jnp.sum(deviation**power) for power in (2, 3, 4))]


def _comoments(table: jax.Array, counted: jax.Array) -> tuple[jax.Array, ...]:
    mean, deviation = _centred(table, counted)
    return counted.sum(), mean, deviation @ deviation.T
