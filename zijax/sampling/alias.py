"""Walker's (1977) alias table, in integers. Its entries are part of the random stream."""

import numpy as np


def alias_table(probabilities: np.ndarray) -> np.ndarray:
    """By slot: a threshold in the high bits, and in the low bits the slot drawn from there on.

    From the last slot down, each light one is filled up by the last heavy one that is left. A heavy
    one that has given more than it could spare is filled up by the next.
    """
    slots = len(probabilities)
    ends, capacity = np.cumsum(probabilities), 2**32 // slots
    mass = np.diff(np.rint(ends / ends[-1] * 2**32).astype(np.int64), prepend=0)
    (heavy,), lacking = np.nonzero(mass > capacity), np.maximum(capacity - mass, 0)
    heavy, taken = heavy[::-1], np.cumsum(lacking[::-1])
    spared = np.cumsum(mass[heavy] - capacity)
    last_served = np.searchsorted(taken, spared)
    donors = np.repeat(np.append(heavy, 0), np.diff(last_served, prepend=-1, append=slots - 1))
    # A full slot is its own alias.
    table = np.where(lacking, mass * slots + donors[::-1], np.arange(slots))
    overdrawn = taken[last_served] - spared
    (emptied,) = np.nonzero(overdrawn)
    table[heavy[emptied]] = (capacity - overdrawn[emptied]) * slots + heavy[emptied + 1]
    return table.astype(np.uint32)


def comparable_entries(aliases: np.ndarray) -> np.ndarray:
    """The smaller of a word and its slot's entry ends in the slot drawn, which needs no branch.

    Where a slot's own number would win the tie at its threshold, that is lowered by one.
    """
    slots = len(aliases)
    return aliases.astype(np.int64) - slots * (np.arange(slots) < (aliases & (slots - 1)))
