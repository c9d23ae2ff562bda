"""Many columns in a program: each built-in estimator's matrix, a pair of columns in each lane."""

from collections.abc import Sequence
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from zijax.components import Components
from zijax.counting import Algorithm, Column, Sample
from zijax.counting.observations import ranked
from zijax.counting.sums import Sums
from zijax.estimators import Recorded
from zijax.estimators.batch import Given
from zijax.inference import assess
from zijax.inference.independence import Cases
from zijax.inference.procedure import Fields
from zijax.sampling import Draws

CPU_PAIRS, ACCELERATOR_PAIRS = 64, 1024  # side by side


def is_summed(estimator: Recorded) -> bool:
    """Whether the sums of whole columns give its matrix, without a pass over each pair."""
    return bool(estimator.formula and estimator.formula.is_summed and not estimator.inference)


def assess_columns(
    draws: Draws, estimators: Sequence[Recorded], streams: jax.Array, cases: Cases
) -> dict[str, Fields]:
    """As `assess`, with fields of shape (components, lanes)."""
    algorithm, d, lanes = draws.algorithm, draws.sampler.columns, len(streams)
    if not estimators:
        return {}
    column = ranked(draws.sampler.all_columns(draws.drawn), algorithm.method)
    by_kind: dict[Components, list[Recorded]] = {}
    for each in estimators:
        if each.components and not is_summed(each):
            by_kind.setdefault(each.components, []).append(each)

    def one_table(lane: tuple[jax.Array, jax.Array, jax.Array]) -> dict[str, Fields]:
        keys, has_zero, stream = lane
        sums, found = Sums.of_columns(keys.T, None, algorithm.native), {}
        for each in filter(is_summed, estimators):
            assert each.formula and each.components
            found[each.name] = {"estimate": each.components.flat(each.formula.of(sums))}
        table = replace(column, key=keys, has_zero=has_zero)
        for components, own in by_kind.items():
            found |= _pair_by_pair(table, components, own, algorithm, stream, cases)
        return found

    tables = column.key.reshape(-1, lanes, d).swapaxes(0, 1), column.has_zero.reshape(lanes, d)
    at_once = None if algorithm.on_cpu else lanes
    return jax.tree.map(
        jnp.transpose, jax.lax.map(one_table, (*tables, streams), batch_size=at_once)
    )


def _pair_by_pair(
    table: Column,
    components: Components,
    estimators: Sequence[Recorded],
    algorithm: Algorithm,
    stream: jax.Array,
    cases: Cases,
) -> dict[str, Fields]:
    count = components.width
    width = min(CPU_PAIRS if algorithm.on_cpu else ACCELERATOR_PAIRS, count)
    tiles = [
        np.resize(each, (-(-count // width), width)).astype(np.int32) for each in components.places
    ]

    def one_tile(sides: list[jax.Array]) -> dict[str, Fields]:
        x, y = (replace(table, key=table.key[:, k], has_zero=table.has_zero[k]) for k in sides)
        return assess(
            Given(Sample(x, y), None, algorithm), estimators, jnp.full(width, stream), cases
        )

    return jax.tree.map(lambda each: each.ravel()[:count], jax.lax.map(one_tile, tiles))
