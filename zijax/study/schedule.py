"""What a process has to compute: its share of a study, less what the store holds."""

import itertools
import math
from collections.abc import Container, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from zijax.engine.setting import Setting
from zijax.errors import POSITIVE, InputError, check_integer, check_name, check_number
from zijax.estimators import Recorded
from zijax.performance.features import CONTROLS, DISCOVERIES
from zijax.performance.measures import COLUMN_MEASURES, INFERENCE_MEASURES, MEASURES
from zijax.store.block import COMPONENTS, Series, gaps
from zijax.store.store import Store

_STAGE = 1000  # a run to a precision starts here, and grows in multiples of it
_MAX_GROWTH = 100  # an early estimate of the error is rough
_SCENARIOS_A_SHARD = 8  # from here on, whole scenarios even out
_FEW_REPLICATIONS = 10**4  # up to here, setting a scenario up is much of its time


@dataclass(frozen=True)
class Goal:
    """So many replications or, with `mcse`, as many up to that as give `measure` this error."""

    replications: int
    mcse: float | None = None
    measure: str = "bias"

    def __post_init__(self) -> None:
        if self.mcse is not None:
            check_number("target_mcse", self.mcse, POSITIVE)
            check_name("target_measure", self.measure, [*MEASURES, *COLUMN_MEASURES])

    def check(self, estimators: Sequence[Recorded]) -> None:
        scored = any(each.inference or each.reports for each in estimators)
        if self.measure in (*INFERENCE_MEASURES, *DISCOVERIES) and not scored:
            raise InputError(f"target_measure={self.measure} needs a study with inference")
        if self.measure in COLUMN_MEASURES and not any(each.components for each in estimators):
            raise InputError(f"target_measure={self.measure} needs a model of many columns")

    @property
    def first_count(self) -> int:
        return min(_STAGE, self.replications) if self.mcse else self.replications

    def next_count(self, count: int, error: float) -> int:
        """The size of the next stage, from the replications so far and nothing else."""
        if not self.mcse or error <= self.mcse or count >= self.replications:
            return count
        growth = min(1.05 * min(error / self.mcse, 1e3) ** 2, _MAX_GROWTH)
        return min(math.ceil(count * growth / _STAGE) * _STAGE, self.replications)


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", check_integer("shards", self.count, 1, 10**5))
        object.__setattr__(self, "index", check_integer("shard", self.index, 0, self.count - 1))

    def shares(self, counts: dict[Setting, int], every: list[Setting], goal: Goal) -> "Shares":
        """Whole scenarios if there are many. Else whole settings if each decides its own size."""
        scenarios = {key: k for k, key in enumerate(dict.fromkeys(s.scenario.id for s in every))}
        few = goal.mcse or goal.replications <= _FEW_REPLICATIONS
        if few and len(scenarios) >= _SCENARIOS_A_SHARD * self.count:
            turns = {each: scenarios[each.scenario.id] for each in every}
        elif goal.mcse:
            turns = {each: k for k, each in enumerate(every)}
        else:
            return {each: span for each, count in counts.items() if (span := self._slice(count))}
        return {
            s: range(count) for s, count in counts.items() if turns[s] % self.count == self.index
        }

    def _slice(self, count: int) -> range:
        return range(count * self.index // self.count, count * (self.index + 1) // self.count)


Shares = dict[Setting, range]


class Work(NamedTuple):
    """Replications of a setting, and the estimators to compute in them."""

    setting: Setting
    span: range
    names: tuple[str, ...]


def series_of(setting: Setting) -> list[Series]:
    return [Series(setting.scenario.id, setting.n, each.name) for each in setting.estimators]


def joint_of(setting: Setting, names: Sequence[str], controls: bool) -> Series:
    return Series.joint(setting.scenario.id, setting.n, [*names, CONTROLS] if controls else names)


def missing(store: Store, shares: Shares, keep: str, controlled: Container[Setting]) -> list[Work]:
    """Settings that share a program come together."""
    kinds: dict[Hashable, list[Work]] = {}
    for setting, span in shares.items():
        for work in _missing(store, setting, span, keep == "summary", setting in controlled):
            kinds.setdefault((setting.kind, work.names), []).append(work)
    return list(itertools.chain.from_iterable(kinds.values()))


def _missing(
    store: Store, setting: Setting, span: range, summarised: bool, controls: bool
) -> Iterator[Work]:
    """Without kept replications, it takes all estimators to know how they move together."""
    names, wanted = tuple(each.name for each in setting.estimators), series_of(setting)
    owners = list(names)
    for each, series in zip(setting.estimators, series_of(setting), strict=True):
        if each.components:
            wanted.append(series._replace(members=COMPONENTS))
            owners.append(each.name)
    if controls or (summarised and len(names) > 1):
        wanted.append(joint_of(setting, names, controls))
    open_spans = [gaps(store.blocks(series), span) for series in wanted]
    cuts = sorted({end for spans in open_spans for gap in spans for end in (gap.start, gap.stop)})
    for start, stop in itertools.pairwise(cuts):
        lacking = [any(start in gap for gap in spans) for spans in open_spans]
        chosen = tuple(filter(set(itertools.compress(owners, lacking)).__contains__, names))
        if chosen or (controls and lacking[-1]):
            yield Work(setting, range(start, stop), names if summarised else chosen)
