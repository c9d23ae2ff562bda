"""What the engine hands on: consecutive replications of one setting."""

from collections.abc import Sequence
from typing import NamedTuple

from zijax.engine.setting import Setting
from zijax.performance import accumulation
from zijax.performance.features import CONTROLS, Records
from zijax.performance.moments import Moments, merged
from zijax.store.block import WITNESSES

JOINT = "the joint moments"  # among a piece's moments; no estimator can have this name


class Piece(NamedTuple):
    setting: Setting
    span: range
    records: Records  # only the witnesses, if the setting is summarised
    moments: dict[str, Moments] | None = None  # by estimator

    def summarised(self) -> "Piece":
        """With its moments in place of its records."""
        moments = own_moments([self])[0]
        if len(self.records) > 1:
            moments[JOINT] = self.joint_moments()
        return self._replace(records=witnesses(self.records), moments=moments)

    def joint_moments(self) -> Moments:
        scorings, controls = self.setting.scorings, self.setting.controls

        def of_part(records: Records, places: range) -> Moments:
            span = self.span[places.start : places.stop]
            centred = controls.centred if controls else None
            return accumulation.folded_moments(records, scorings, centred, (span.start, span.stop))

        return accumulation.in_parts(self.records, of_part)


def witnesses(records: Records) -> Records:
    return {
        name: {field: values[:WITNESSES].copy() for field, values in fields.items()}
        for name, fields in records.items()
        if name != CONTROLS
    }


def own_moments(pieces: Sequence[Piece]) -> list[dict[str, Moments]]:
    """Each estimator's, in each piece."""
    names = [[name for name in each.records if name != CONTROLS] for each in pieces]
    runs = [
        ({name: piece.records[name]}, piece.setting.scorings)
        for piece, own in zip(pieces, names, strict=True)
        for name in own
    ]
    found = iter(accumulation.of_each(runs, accumulation.own_moments))
    return [{name: next(found) for name in own} for own in names]


def joined(pieces: Sequence[Piece]) -> Piece:
    """Consecutive ones as one."""
    if len(pieces) == 1:
        return pieces[0]
    first, span = pieces[0], range(pieces[0].span.start, pieces[-1].span.stop)
    records = joined_records([each.records for each in pieces])
    if first.moments is None:
        return Piece(first.setting, span, records)
    parts = [each.moments or {} for each in pieces]
    moments = {name: merged([each[name] for each in parts]) for name in first.moments}
    return Piece(first.setting, span, witnesses(records), moments)


def joined_records(parts: Sequence[Records]) -> Records:
    return {name: accumulation.joined([each[name] for each in parts]) for name in parts[0]}
