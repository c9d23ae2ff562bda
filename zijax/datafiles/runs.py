"""Rows that equal the sums, means or SDs of a run of rows beside them, whatever their labels."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

_CHANCE = 0.01  # roughly, that a table without summaries has such a row
_CHANCE_IF_EXPECTED = 0.05  # for a row to which another summary points
_LAST_ROWS = 12
_MAX_SUSPECTS = 50
_MAX_TRIES = 400
_LONGEST_RUN = 2000  # unless it reaches an end of the table


class _Match(NamedTuple):
    chance: float
    kind: str
    start: int
    end: int


def last_decimal(value: float) -> float:
    return next((10.0**-k for k in range(12) if round(float(value), k) == value), 1e-12)


@np.errstate(all="ignore")
def summaries_of_runs(values: np.ndarray) -> dict[int, str]:
    """The statistic, by row. Each row that is found points to others, as groups follow groups."""
    runs, length = _Runs(values), len(values)
    last = range(max(length - _LAST_ROWS, 0), length)
    suspects = sorted({*runs.likely_sums(), 0, *last})
    found, expected, waiting = dict[int, str](), set[int](), deque(suspects)
    for _ in range(_MAX_TRIES):
        if not waiting:
            break
        if (row := waiting.popleft()) in found or not 0 <= row < length:
            continue
        top = row
        while top - 1 in found:
            top -= 1
        for chance, kind, start, end in sorted(runs.matches(row, top)):
            # The more rows could have matched, the less one match says.
            rivals = len(last) if row in last and (start == 0 or kind != "sums") else length
            is_expected = row in expected or end in found
            if chance < (_CHANCE_IF_EXPECTED if is_expected else _CHANCE / rivals):
                if not found:
                    waiting.extend(each for each in suspects if each < row)
                found[row] = kind
                beside = [*range(start - 3, start), row + 1] if start < row else [end]
                expected.update(beside[-2:])
                waiting.extend(beside)
                break
    subtotals = [row for row, kind in found.items() if kind == "sums"]
    if len(subtotals) > 1:
        grand = np.isclose(values[last], values[subtotals].sum(0), rtol=1e-9, atol=0).all(1)
        found |= {last[k]: "sums" for k in np.flatnonzero(grand)}
    return found


class _Runs:
    """Running totals give any run's statistics at once."""

    def __init__(self, values: np.ndarray) -> None:
        self.values, filled = values, np.nan_to_num(values)
        self.sums, self.squares = _running(filled), _running(filled**2)
        self.counts, self.nonzero = _running(~np.isnan(values)), _running(filled != 0)

    def likely_sums(self) -> list[int]:
        """The largest rows that lead from one running total to another, up or down."""
        totals = self.sums @ np.sqrt(np.arange(2, self.values.shape[1] + 2))
        own, ordered = np.diff(totals), np.sort(totals)
        room = 1e-12 * np.abs(totals).max()
        hit = np.zeros(len(own), bool)
        for wanted in (totals[:-1] - own, totals[1:] + own):
            hit |= ordered.searchsorted(wanted - room) < ordered.searchsorted(wanted + room)
        rows = np.flatnonzero(hit & (np.diff(self.nonzero.sum(1)) > 1))
        return [int(row) for row in rows[np.argsort(-np.abs(own[rows]))[:_MAX_SUSPECTS]]]

    def matches(self, row: int, top: int) -> Iterator[_Match]:
        """With the runs that end at the row or at `top`, and for sums those that start below."""
        own, length = self.values[row], len(self.values)
        if len(telling := np.flatnonzero(np.nan_to_num(own))) < 2:
            return
        finest = min(map(last_decimal, own[telling]))
        room = finest / 2 if finest < 1 else 0.0  # it may be rounded
        below = np.unique(np.r_[row + 3 : min(row + _LONGEST_RUN, length), length])
        tries = [("sums", np.full_like(below, row + 1), below)]
        for end in {row, top}:
            above = np.unique(np.r_[0, max(end - _LONGEST_RUN, 0) : end - 1])
            tries += [(kind, above, np.full_like(above, end)) for kind in ("sums", "means", "SDs")]
        for kind, starts, ends in tries:
            for k in [*telling, *np.flatnonzero(own == 0)]:
                errors = np.abs(self._statistic(kind, starts, ends, k) - own[k]).min(0)
                agrees = errors <= room + 1e-8 * abs(own[k])
                starts, ends = starts[agrees], ends[agrees]
                if not len(starts):
                    break
            fitting = list(zip(starts.tolist(), ends.tolist(), strict=True))
            for start, end in {*fitting[:1], *fitting[-2:]}:  # the longest and the shortest
                chance = self._chance(kind, row, start, end, room)
                # Sums grow with the run, so few runs can match. Of means, any shorter one could.
                chance *= end - start if kind != "sums" and start else 1
                yield _Match(chance, kind.replace("SDs", "standard deviations"), start, end)

    def _statistic(self, kind: str, starts: np.ndarray, ends: np.ndarray, k: int) -> np.ndarray:
        """A row for each version of it: an SD may be the sample's or the population's."""
        sums, squares, counts = (
            each[ends, k] - each[starts, k] for each in (self.sums, self.squares, self.counts)
        )
        if kind == "SDs":
            return np.sqrt((squares - sums**2 / counts) / np.array([counts, counts - 1]))
        return np.array([sums if kind == "sums" else sums / counts])

    def _chance(self, kind: str, row: int, start: int, end: int, room: float) -> float:
        """Roughly, that an ordinary row would match as well: a step over the likely spread."""
        several = self.nonzero[end] - self.nonzero[start] > 1
        telling = np.flatnonzero(several & (np.nan_to_num(self.values[row]) != 0))
        if len(telling) < 2 or (kind != "sums" and end - start < 3):
            return 1.0
        chance = 1.0
        for k in telling:
            value, run = abs(self.values[row, k]), self.values[start:end, k]
            run = run[~np.isnan(run)]
            # Values may come in steps, as of 15 minutes.
            step = np.gcd.reduce(np.round(run * 1e6).astype(np.int64)) / 1e6
            on_a_step = step > 0 and abs(value / step - round(value / step, 0)) < 1e-6
            width = max(2 * room, step if on_a_step else 0, 2e-8 * value)
            if kind == "sums":
                sizes = self._sizes[:, k]
                share = 1 - sizes.searchsorted(value / 2) / len(sizes)
                chance *= min(1, share * width / min(value, sizes.std()))
            else:  # a fraction among counts tells as much as such fractions are rare
                is_odd = value % 1 and not (run % 1).any()
                share = np.mean(self._sizes[:, k] % 1 > 0) if is_odd else 1
                chance *= min(1, share * width / min(value, run.std()))
        return float(chance)

    @cached_property
    def _sizes(self) -> np.ndarray:
        return np.asfortranarray(np.sort(np.abs(np.nan_to_num(self.values)), axis=0))


def _running(values: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros(values.shape[1]), values.cumsum(0)])
