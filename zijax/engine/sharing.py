"""Which settings share a compiled program: those whose padding costs little beside compiling.

It follows from the study alone, so that every shard, and a run that is continued, does the same.
"""

from collections.abc import Mapping

from zijax.estimators import Recorded
from zijax.inference.choice import passes
from zijax.inference.pairings import MAX_ENUMERATED
from zijax.sampling import MAX_ROWS, Room
from zijax.sampling.copula import regime

_ROW_SECONDS = 45e-9  # of drawing and counting
_COARSE_SECONDS = 2e-6  # that a replication loses to margins of few sizes
_SAVED_SECONDS = 0.1  # what may be spent to save one program: a fraction of compiling it
_SET_UP_SECONDS = 1e-3  # of a setting, beside which as much padding is hardly felt
_COARSE_FROM = 8  # scenarios
_MOST_SHAPES = 60  # that a grid's margins come in otherwise
_BRIEF_ROWS = 10**6
_FEW_ROWS, _SEARCHED_ROWS = 64, (256, 1024, 2048, 4096, 8192)


def rooms(
    estimators: Mapping[int, tuple[Recorded, ...]], scenarios: int, replications: int, settings: int
) -> dict[int, Room]:
    """By n, as the estimators are."""
    sizes = sorted(estimators, reverse=True)
    # Inference takes as much longer to compile as to run, but resampling does not.
    work = scenarios * replications * (1 + passes(estimators[sizes[0]]) / 2)
    affordable = work * _COARSE_SECONDS <= _SAVED_SECONDS * min(scenarios, _MOST_SHAPES)
    coarse = scenarios >= _COARSE_FROM and affordable
    spare_rows = (_SAVED_SECONDS + scenarios * _SET_UP_SECONDS) / (work * _ROW_SECONDS)
    if is_scattered := settings < scenarios * len(sizes):  # each scenario has an n of its own
        work *= settings / (scenarios * len(sizes))
    groups: list[list[int]] = []
    for n in (n for n in sizes if _may_be_padded(n, estimators[n])):
        spare = max(spare_rows, n * is_scattered)
        if groups and groups[-1][0] - n <= spare and regime(groups[-1][0]) == regime(n):
            groups[-1].append(n)
        else:
            groups.append([n])
    rows = {n: group[0] for group in groups if len(group) > 1 for n in group}
    brief = work * sum(sizes) <= _BRIEF_ROWS and any(e.inference for e in estimators[sizes[0]])
    return {n: Room(rows.get(n), coarse, brief) for n in sizes}


def room_in_a_search(n: int, estimators: tuple[Recorded, ...], many: bool = False) -> Room:
    """For a short run, among others whose sizes are not known yet; `many` have other models too."""
    if not _may_be_padded(n, estimators) or (passes(estimators) and not many):
        return Room(coarse=many)
    sizes = (_FEW_ROWS, *_SEARCHED_ROWS) if many else _SEARCHED_ROWS
    return Room(next((rows for rows in sizes if n <= rows), None), many, brief=True)


def _may_be_padded(n: int, estimators: tuple[Recorded, ...]) -> bool:
    compiled_for_n = any(each.needs_values and not each.on_host for each in estimators)
    enumerated = n <= MAX_ENUMERATED and any(each.inference for each in estimators)
    return not (compiled_for_n or enumerated or n > MAX_ROWS)
