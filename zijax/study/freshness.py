"""Before a folder is continued: does the user's code still give what the folder holds?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zijax.engine.failures import Failures
from zijax.engine.piece import joined_records
from zijax.engine.runner import Runner
from zijax.engine.setting import Setting
from zijax.errors import InputError
from zijax.estimators import Recorded
from zijax.performance.features import Fields, Records
from zijax.sampling.identity import own_classes
from zijax.store.block import WITNESSES
from zijax.store.store import Store
from zijax.study.schedule import series_of

_MAX_SETTINGS = 48
_MAX_SWAPPED = 2


def check_fresh(store: Store, settings: list[Setting], runner: Runner, failures: Failures) -> None:
    """Compute a few stored replications again, wherever code of the user's is involved."""
    own = {each["id"]: own_classes(each["model"]) for each in store.manifest.scenarios}
    suspects = [each for each in settings if _suspects(store, each, own.get(each.scenario.id, []))]
    spread = np.linspace(0, len(suspects) - 1, min(len(suspects), _MAX_SETTINGS)).round()
    stored = {
        work: firsts
        for setting in (suspects[int(k)] for k in np.unique(spread))
        for work, firsts in _witnesses(store, setting, own[setting.scenario.id])
    }
    parts: dict[Setting, list[Records]] = {}
    for piece in runner.compute(stored, failures):
        parts.setdefault(piece.setting, []).append(piece.records)
    # Some intervals and tests of versions 2 and 3 have been corrected since.
    corrected = store.manifest.inference and store.manifest.inference_version in (2, 3)
    for (setting, span), before in stored.items():
        now = joined_records(parts[setting])
        for each in setting.estimators:
            for field in ["estimate"] if corrected else before[each.name]:
                old = before[each.name][field]
                new = np.resize(now[each.name].get(field, np.nan), len(old))
                if runner.workers.timeout:  # whether a call ends in time is the machine's doing
                    new = np.where(np.isnan(new) | np.isnan(old), old, new)
                if (row := _first_change(old, new, setting)) is not None:
                    names = [each.name] if each.needs_values else []
                    raise InputError(
                        f"the code of {' or '.join(names + own[setting.scenario.id])} has changed "
                        f"since {store} was written: {each.name}'s {field} in replication "
                        f"{span[row]} at n = {setting.n} was {old[row]:.8g} and is now "
                        f"{new[row]:.8g}; choose another out. A function that draws random "
                        "numbers must take them from rng"
                    )


def _suspects(store: Store, setting: Setting, own_model: list[str]) -> list[int]:
    """The places of the stored estimators that rest on the user's code."""
    return [
        place
        for place, each in enumerate(setting.estimators)
        if (own_model or each.needs_values) and store.blocks(series_of(setting)[place])
    ]


def _witnesses(
    store: Store, setting: Setting, own_model: list[str]
) -> Iterator[tuple[tuple[Setting, range], Records]]:
    """The estimators whose stored replications start at one number are computed together."""
    by_start: dict[int, dict[Recorded, Fields]] = {}
    for place in _suspects(store, setting, own_model):
        block = store.blocks(series_of(setting)[place])[0]
        if first := {name: each[:WITNESSES] for name, each in store.fields(block).items()}:
            by_start.setdefault(block.span.start, {})[setting.estimators[place]] = first
    for start, firsts in by_start.items():
        count = max(len(first["estimate"]) for first in firsts.values())
        work = replace(setting, estimators=tuple(firsts)), range(start, start + count)
        yield work, {each.name: first for each, first in firsts.items()}


def _first_change(old: np.ndarray, new: np.ndarray, setting: Setting) -> int | None:
    """Another processor may differ in the last digits, and so swap two continuous values."""
    rounding = setting.sampler.rounding
    scale = np.abs(old[np.isfinite(old)]).max(initial=0)
    differs = ~np.isclose(
        old, new, rtol=0, atol=max(rounding, 1e-7) * scale + 1e-13, equal_nan=True
    )
    if rounding and differs.sum() <= min(_MAX_SWAPPED, len(old) // 8):
        differs &= ~np.isclose(old, new, rtol=0, atol=24 / setting.n**2)
    return int(differs.argmax()) if differs.any() else None
