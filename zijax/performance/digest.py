"""What keep=summary keeps of consecutive replications."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from zijax.performance import measures
from zijax.performance.joint import CONTROLS, Joint
from zijax.performance.measures import Scoring, Tally

WITNESSES = 16  # replications of each block that are always kept, to check a later run against


class Digest(NamedTuple):
    tallies: dict[str, Tally]  # by estimator
    joint: Joint | None  # where there are several estimators, or controls
    first: dict[str, dict[str, np.ndarray]]  # the witnesses, by estimator and field

    @staticmethod
    def of(
        records: Mapping[str, Any], scorings: Mapping[str, Scoring], start: int, controls: Any
    ) -> "Digest":
        """From replications of which the first has the number `start`."""
        own = {name: fields for name, fields in records.items() if name != CONTROLS}
        return Digest(
            {name: measures.tally(fields, scorings[name]) for name, fields in own.items()},
            Joint.of(records, scorings, start, controls) if len(records) > 1 else None,
            {name: {k: v[:WITNESSES].copy() for k, v in own[name].items()} for name in own},
        )

    def merged(self, later: "Digest") -> "Digest":
        tallies, first = {}, {}
        for name, fields in self.first.items():
            tallies[name] = measures.merged([self.tallies[name], later.tallies[name]])
            first[name] = {
                k: np.append(v, later.first[name][k])[:WITNESSES] for k, v in fields.items()
            }
        return Digest(tallies, self.joint and later.joint and self.joint.merged(later.joint), first)
