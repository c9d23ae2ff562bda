"""What a store holds: blocks of consecutive replications, each of one series."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from zijax.components import Components
from zijax.performance.controlled import Grain
from zijax.performance.features import Fields
from zijax.performance.moments import Moments
from zijax.streams import digest

WITNESSES = 16  # replications of each block that are always kept, to check a later run against
EVERYTHING = range(10**10)
# As `members`: the series of an estimator's vectors or matrices, and one block of their truths.
COMPONENTS, TRUTHS = "components", "truths"


class Series(NamedTuple):
    """All replications of one estimator in one setting, or the joint moments of several."""

    scenario: str
    n: int
    estimator: str
    members: str = ""  # stands for the estimators of joint moments

    @staticmethod
    def joint(scenario: str, n: int, names: Iterable[str]) -> "Series":
        return Series(scenario, n, "", digest(sorted(names)).hex()[:12])


class Block(NamedTuple):
    series: Series
    span: range
    moments: Moments | None  # None where they are still to be taken from the replications
    fields: Fields | None = None  # all its replications, or just the witnesses; None if in a file
    scored_against: tuple[float, ...] | None = None  # the truth, the limit, the truth's error
    grain: Grain | None = None  # of joint moments with controls
    file: Path | None = None
    row: int = 0  # where its replications begin in that file
    columns: Sequence[str] = ()  # the fields that it has there
    components: Components | None = None

    @property
    def values(self) -> int:
        """Of each field."""
        return len(self.span) * (self.components.width if self.components else 1)


def standing(blocks: list[Block]) -> list[Block]:
    """In order and without overlap. The earlier counts, or the longer, or the one listed first.

    Two processes may store the same replications, and every reader must pick the same.
    """
    found: list[Block] = []
    for block in sorted(blocks, key=lambda each: (each.span.start, -each.span.stop)):
        if not found or block.span.start >= found[-1].span.stop:
            found.append(block)
    return found


def shared(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def gaps(blocks: list[Block], wanted: range) -> list[range]:
    """The parts of the wanted span that ordered blocks leave open."""
    found, start = [], wanted.start
    for block in blocks:
        found.append(shared(range(start, block.span.start), wanted))
        start = block.span.stop
    return list(filter(None, [*found, shared(range(start, wanted.stop), wanted)]))


def adjoining(blocks: list[Block]) -> list[list[Block]]:
    """Ordered blocks, in runs without a gap."""
    runs: list[list[Block]] = []
    for block in blocks:
        if runs and runs[-1][-1].span.stop == block.span.start:
            runs[-1].append(block)
        else:
            runs.append([block])
    return runs
