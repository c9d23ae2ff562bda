"""A call's moments, taken on the device, so that only they and the witnesses reach the host."""

import jax
import jax.numpy as jnp

from zijax.arrays import Numeric, in_64_bits
from zijax.engine.controls import ScenarioControls
from zijax.engine.piece import JOINT, Piece, witnesses
from zijax.engine.setting import Setting
from zijax.performance import accumulation
from zijax.performance.accumulation import Scorings
from zijax.performance.features import CONTROLS, Records
from zijax.performance.moments import Moments
from zijax.store.block import WITNESSES

Columns = tuple[tuple[str, str], ...]  # each an estimator's name and a field's


def summarised(setting: Setting, span: range, columns: Columns, block: jax.Array) -> Piece:
    """From a block of shape (tiles, columns, lanes) that holds the span from its start."""
    with in_64_bits():
        ends, scorings = (span.start, span.stop), dict(setting.scorings)
        first, moments = jax.device_get(reduced(columns, block, ends, scorings, setting.controls))
    return Piece(setting, span, witnesses(_records(columns, first)), moments)


@jax.jit(static_argnums=0)
def reduced(
    columns: Columns,
    block: jax.Array,
    span: tuple[int, int],
    scorings: Scorings,
    controls: ScenarioControls | None,
) -> tuple[jax.Array, dict[str, Moments]]:
    rows = block.swapaxes(0, 1).reshape(len(columns), -1)
    records, counted = _records(columns, rows), jnp.arange(rows.shape[1]) < span[1] - span[0]
    moments = {
        name: accumulation.own_moments({name: fields}, scorings, counted)
        for name, fields in records.items()
        if name != CONTROLS
    }
    if len(records) > 1:
        centred = controls.centred if controls else None
        moments[JOINT] = accumulation.folded_moments(records, scorings, centred, span)
    return rows[:, :WITNESSES], moments


def _records(columns: Columns, rows: Numeric) -> Records:
    records: Records = {}
    for (name, field), values in zip(columns, rows, strict=True):
        records.setdefault(name, {})[field] = values
    return records
