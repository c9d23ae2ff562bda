"""Running settings into a store."""

import itertools
import logging
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace

from zijax.engine.failures import Failures, NeverWorks
from zijax.engine.progress import progress_bar
from zijax.engine.rounding import rounding_ties
from zijax.engine.runner import Runner
from zijax.engine.setting import Setting
from zijax.performance.measures import POINT_MEASURES
from zijax.store.manifest import Manifest
from zijax.store.store import Store
from zijax.study import schedule
from zijax.study.freshness import check_fresh
from zijax.study.record import add_true_values, other_convention
from zijax.study.schedule import Goal, Shard, Shares, Work, series_of
from zijax.study.scores import Scores
from zijax.study.writer import Writer

log = logging.getLogger("zijax")
_MAX_PASSES = 8
_LONG_RUN = 10**6  # replications


@dataclass
class Run:
    """`new` is this run's manifest, and `replay` gives the call that draws a replication again."""

    settings: list[Setting]
    goal: Goal
    new: Manifest
    store: Store
    runner: Runner
    replay: Callable[[Setting, int], str]
    shard: Shard = field(default_factory=Shard)
    progress: bool | None = None
    computed: int = 0
    proven: Collection[str] = ()  # the estimators that are known to work on some sample

    def __post_init__(self) -> None:
        self._controlled = set(self.settings if self.new.controls else ())
        self._warned_of: set[str] = set()

    def missing(self, count: int) -> list[Work]:
        """This shard's work, up to so many replications."""
        return self._missing(self._shares(dict.fromkeys(self.settings, count)))

    def check(self) -> None:
        """Refuse whatever can be foreseen, before anything is written."""
        if self.store.stored(self.new):
            self.store.look()
        settings = [work.setting for work in self.missing(self.goal.first_count)]
        for setting in settings:
            setting.check()
        seen = {s.scenario: s.model for s in settings if any(e.needs_values for e in s.estimators)}
        if text := next(filter(None, map(rounding_ties, seen.values())), ""):
            log.warning("%s", text)

    def check_fresh(self) -> None:
        if self.store.series:
            mine = self._shares(dict.fromkeys(self.settings, self.goal.first_count))
            check_fresh(self.store, list(mine), self.runner, Failures(self.replay, quiet=True))

    def complete(self, stop: Callable[[], bool] = lambda: False) -> None:
        store, counts = self.store, dict.fromkeys(self.settings, self.goal.first_count)
        self._want(counts)
        store.tidy()
        if self.goal.mcse:  # go on from the stage that an earlier run had reached
            counts = {each: max(map(store.manifest.count, series_of(each))) for each in counts}
        sources = {each.name: each.source for each in self.settings[0].estimators}
        stored = (sources.get(each.estimator, "") for each in store.series)
        failures = Failures(self.replay, {*stored, *self.proven})
        try:
            while counts and not stop():
                if self.goal.mcse:
                    self._want(counts)
                shares = self._shares(counts)
                self._compute(shares, failures, stop)
                counts = {} if stop() else self._next_stage({s: counts[s] for s in shares})
        except NeverWorks as error:
            for name in (name for name in sources if sources[name] == error.estimator):
                store.forget(name)
            raise
        # With the true values found on the way. Without a lock, another run may have undone it too.
        store.begin(self.new)
        failures.report()
        if self.goal.mcse and "bias" in self.goal.measure:
            piloted = (
                store.manifest.scoring(each).truth_error for each in store.series if each.estimator
            )
            if (largest := max(piloted, default=0)) > self.goal.mcse / 3:
                log.warning(
                    "target_mcse holds for the run alone; the pilot adds an error of up to %.2g, "
                    "which only a longer pilot lessens",
                    largest,
                )

    def _shares(self, counts: dict[Setting, int]) -> Shares:
        return self.shard.shares(counts, self.settings, self.goal)

    def _missing(self, shares: Shares) -> list[Work]:
        return schedule.missing(self.store, shares, self.new.keep, self._controlled)

    def _want(self, counts: dict[Setting, int]) -> None:
        for setting, count in counts.items():
            self.new.want(setting.scenario.id, setting.n, count)
        self.store.begin(self.new)

    def _compute(self, shares: Shares, failures: Failures, stop: Callable[[], bool]) -> None:
        """It looks again after each pass, since another process's blocks may displace some."""
        for _ in range(_MAX_PASSES):
            if stop() or not (work := self._missing(shares)):
                return
            with (
                progress_bar(sum(len(each.span) for each in work), self.progress) as advance,
                Writer(self.store, list(self.new.estimators)) as writer,
            ):
                for piece in self.runner.compute(self._in_turn(work), failures, stop):
                    writer.add(piece)
                    advance(len(piece.span))
                    self.computed += len(piece.span)
            self.store.tidy()

    def _in_turn(self, work: list[Work]) -> Iterator[tuple[Setting, range]]:
        """Each setting is set up when its turn comes, but the next program compiles meanwhile."""
        kinds = [(each.setting.kind, each.names) for each in work]
        starts = [k for k in range(len(work)) if not k or kinds[k] != kinds[k - 1]]
        following = dict(itertools.pairwise(starts))
        ready: dict[int, Setting | None] = {}
        for place, each in enumerate(work):
            if not (setting := ready.pop(place) if place in ready else self._set_up(each)):
                continue
            if ahead := following.get(place):
                self.runner.prepare(setting, each.span)
                if later := ready.setdefault(ahead, self._set_up(work[ahead])):
                    self.runner.prepare(later, work[ahead].span)
            yield setting, each.span

    def _set_up(self, work: Work) -> Setting | None:
        """None if controls turn out not to apply. The next pass plans its work without them."""
        setting = work.setting
        if setting in self._controlled and not (setting := setting.controlled()).controls:
            self._controlled.remove(work.setting)
            return None
        for each in (each for each in setting.estimators if each.name not in self._warned_of):
            if text := other_convention(setting.scenario, each):
                log.warning("%s", text)
                self._warned_of.add(each.name)
        scorings = {}
        if self.store.lasts or setting.controls:
            self.new.adopt_values(self.store.manifest, setting.scenario.id)
            add_true_values(self.new, setting.scenario, setting.estimators)
            scorings = self.new.scorings(setting.scenario.id)
        estimators = tuple(each for each in setting.estimators if each.name in work.names)
        summarised = self.new.keep == "summary"
        return replace(setting, estimators=estimators, scorings=scorings, summarised=summarised)

    def _next_stage(self, counts: dict[Setting, int]) -> dict[Setting, int]:
        if not (goal := self.goal).mcse:
            return {}
        scores, errors = Scores(self.store), dict.fromkeys(counts, 0.0)
        chosen = [series for each in counts for series in series_of(each)]
        rows = iter(scores.figures(chosen, own_errors=True))
        for setting in counts:
            own = (next(rows).get(f"{goal.measure}_mcse", math.nan) for _ in setting.estimators)
            errors[setting] = max(filter(math.isfinite, own), default=0.0)
        grown = {each: goal.next_count(counts[each], errors[each]) for each in counts}
        was_long, is_long = (sum(each.values()) > _LONG_RUN for each in (counts, grown))
        if is_long and not (was_long or self.new.controls) and goal.measure in POINT_MEASURES:
            log.warning(
                "this precision takes %s replications or more; with controls=true it often takes "
                "a hundred times fewer",
                f"{sum(grown.values()):,}",
            )
        assert goal.mcse
        if capped := [errors[s] for s in counts if errors[s] > goal.mcse and grown[s] == counts[s]]:
            log.warning(
                "%d scenario(s) reached the cap of %s replications, with errors up to %.2g",
                len(capped),
                f"{goal.replications:,}",
                max(capped),
            )
        return {each: count for each, count in grown.items() if count > counts[each]}
