"""Reading what earlier formats wrote. The files themselves never change."""

from zijax.performance import measures
from zijax.performance.measures import Scoring, Tally
from zijax.performance.moments import Moments
from zijax.store.blocks import Block


def upgraded(block: Block, scoring: Scoring) -> Block:
    """Format 1 scored an undefined replication's interval, which is the whole range."""
    if "width" not in block.tally or "whole_range" in block.tally:
        return block
    values = block.values()
    if len(values["estimate"]):
        return block._replace(tally=measures.tally(values, scoring))
    return block._replace(tally=_without_undefined(block, scoring))


def _without_undefined(block: Block, scoring: Scoring) -> Tally:
    tally, (bottom, top) = dict(block.tally), scoring.whole_range
    defined = tally["estimate"].size
    counted = {"width": top - bottom}
    for name, value in [("coverage", scoring.truth), ("coverage_limit", scoring.limit)]:
        counted[name] = float(bottom - 1e-12 <= value <= top + 1e-12)
    for name, value in counted.items():
        if tally[name].size:
            removed = Moments(defined - len(block.span), value)
            left = tally[name].merged(removed) if defined else Moments()
            tally[name] = left._replace(squares=max(left.squares, 0))
    return tally
