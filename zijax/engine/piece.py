"""What the engine hands on: consecutive replications of one setting."""

from collections.abc import Sequence
from typing import NamedTuple

from zijax.engine.setting import Setting
from zijax.inference import Inference
from zijax.performance import accumulation
from zijax.performance.components import component_moments, condensed
from zijax.performance.features import CONTROLS, Records
from zijax.performance.moments import Moments, merged
from zijax.store.block import WITNESSES

JOINT = "the joint moments"  # among a piece's moments; no estimator can have this name


class Piece(NamedTuple):
    setting: Setting
    span: range
    records: Records  # only the witnesses, if the setting is summarised
    moments: dict[str, Moments] | None = None  # by estimator
    # Of the estimators that have components: their fields or, if summarised, their moments.
    arrays: Records | None = None
    array_moments: dict[str, Moments] | None = None

    @staticmethod
    def of(setting: Setting, span: range, records: Records) -> "Piece":
        if not (truths := setting.truths):
            return Piece(setting, span, records)
        own = {k: condensed(records[k], each, _level(setting, k)) for k, each in truths.items()}
        return Piece(setting, span, records | own, arrays={name: records[name] for name in truths})

    def summarised(self) -> "Piece":
        """With its moments in place of its records."""
        moments = own_moments([self])[0]
        if len(self.records) > 1:
            moments[JOINT] = self.joint_moments()
        truths = self.setting.truths
        of_arrays = {
            name: component_moments("", fields, truths[name].values, _level(self.setting, name))
            for name, fields in (self.arrays or {}).items()
        }
        return Piece(self.setting, self.span, witnesses(self.records), moments, None, of_arrays)

    def joint_moments(self) -> Moments:
        scorings, controls = self.setting.scorings, self.setting.controls

        def of_part(records: Records, places: range) -> Moments:
            span = self.span[places.start : places.stop]
            centred = controls.centred if controls else None
            return accumulation.folded_moments(records, scorings, centred, (span.start, span.stop))

        return accumulation.in_parts(self.records, of_part)


def _level(setting: Setting, name: str) -> float:
    (estimator,) = (each for each in setting.estimators if each.name == name)
    return (estimator.inference or Inference).level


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
        arrays = first.arrays and joined_records([each.arrays or {} for each in pieces])
        return Piece(first.setting, span, records, None, arrays)
    parts = [each.moments or {} for each in pieces]
    moments = {name: merged([each[name] for each in parts]) for name in first.moments}
    parts = [each.array_moments or {} for each in pieces]
    of_arrays = {name: merged([each[name] for each in parts]) for name in parts[0]}
    return Piece(first.setting, span, witnesses(records), moments, None, of_arrays)


def joined_records(parts: Sequence[Records]) -> Records:
    return {name: accumulation.joined([each[name] for each in parts]) for name in parts[0]}
