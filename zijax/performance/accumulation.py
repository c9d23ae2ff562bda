"""From records to moments: on a device, or here: short runs together, and long ones in parts."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from zijax.arrays import Numeric, libraries
from zijax.performance.features import (
    Centring,
    Fields,
    Records,
    Scoring,
    joint_features,
    own_features,
)
from zijax.performance.moments import Moments, merged

Scorings: TypeAlias = Mapping[str, Scoring]  # by estimator
Item = TypeVar("Item")
Found = TypeVar("Found")

FOLDS = 4  # replication r belongs to fold r mod FOLDS
_VALUES_AT_ONCE = 2**15  # they stay in a cache for all passes


def batched(
    items: Sequence[Item],
    kind: Callable[[Item], Hashable],
    function: Callable[[list[Item]], Sequence[Found] | Iterator[Found]],
) -> list[Found]:
    """The function's result for each item, from one call for all the items of a kind."""
    places: dict[Hashable, list[int]] = {}
    for place, item in enumerate(items):
        places.setdefault(kind(item), []).append(place)
    found: dict[int, Found] = {}
    for own in places.values():
        found.update(zip(own, function([items[place] for place in own]), strict=True))
    return [found[place] for place in range(len(items))]


def own_moments(records: Records, scorings: Scorings, counted: Numeric = True) -> Moments:
    """Of the one estimator in the records."""
    ((name, fields),) = records.items()
    return Moments.of(own_features(name, fields, scorings[name]), counted)


def paired_moments(records: Records, scorings: Scorings) -> Moments:
    return Moments.of(joint_features(records, scorings), joint=True)


def folded_moments(
    records: Records, scorings: Scorings, centred: Centring | None, span: tuple[Numeric, Numeric]
) -> Moments:
    """Joint moments by fold, for records that start with the replications of this span."""
    features = joint_features(records, scorings, centred)
    xp, (start, stop) = libraries(list(features.values()), span)[0], span
    length = len(next(iter(features.values())))

    def by_fold(values: Numeric) -> Numeric:
        values = xp.pad(values, (0, -length % FOLDS)) if length % FOLDS else values
        return values.reshape(-1, FOLDS).T

    counted = by_fold(xp.arange(length) < stop - start)[:, None]
    found = Moments.of({name: by_fold(each) for name, each in features.items()}, counted, True)
    return Moments(found.features, xp.roll(found.table, start % FOLDS, 0), joint=True)


def in_parts(records: Records, moments: Callable[[Records, range], Moments]) -> Moments:
    """`moments` gets some of the replications, and their places among all."""
    step = _step(records)
    with np.errstate(all="ignore"):
        places = (range(length(records))[k : k + step] for k in range(0, length(records), step))
        return merged([moments(sliced(records, own), own) for own in places])


def of_each(
    runs: Sequence[tuple[Records, Scorings]], moments: Callable[[Records, Scorings], Moments]
) -> list[Moments]:
    """The moments of each run of replications."""

    def of_long(records: Records, scorings: Scorings) -> Moments:
        return in_parts(records, lambda part, _: moments(part, scorings))

    def of_alike(alike: list[tuple[Records, Scorings]]) -> Iterator[Moments]:
        first = alike[0][0]
        if not (count := _step(first) // length(first)):
            yield from itertools.starmap(of_long, alike)
            return
        for some in (alike[k : k + count] for k in range(0, len(alike), count)):
            records = {
                name: {field: np.array([r[name][field] for r, _ in some]) for field in fields}
                for name, fields in first.items()
            }
            scorings = {n: Scoring.stacked([s[n] for _, s in some]).by_replication() for n in first}
            with np.errstate(all="ignore"):
                batch = moments(records, scorings)
            yield from batch

    def kind(run: tuple[Records, Scorings]) -> Hashable:
        return length(run[0]), *((name, *fields) for name, fields in run[0].items())

    return batched(runs, kind, of_alike)


def length(records: Records) -> int:
    return len(next(iter(next(iter(records.values())).values())))


def sliced(records: Records, places: range) -> Records:
    rows = slice(places.start, places.stop)
    return {name: {k: v[rows] for k, v in fields.items()} for name, fields in records.items()}


def joined(parts: Sequence[Fields]) -> Fields:
    """Consecutive replications. A field that some lack is NaN there."""
    if len(parts) == 1:
        return parts[0]

    def field(of: Fields, name: str) -> np.ndarray:
        return of[name] if name in of else np.full(next(iter(of.values())).shape, np.nan)

    names = dict.fromkeys(name for each in parts for name in each)
    return {name: np.concatenate([field(each, name) for each in parts]) for name in names}


def _step(records: Records) -> int:
    return _VALUES_AT_ONCE // min(sum(map(len, records.values())), 4)
