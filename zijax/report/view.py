"""A stored study, arranged for tables and figures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

SHOWN_REPLICATIONS = 10_000


class View:
    def __init__(self, result: Any) -> None:
        self.result, summary = result, result.summary()
        self.summary = summary[summary["replications"] > 0]
        self.keys = [*result.parameters, "n"]
        self.estimators: list[str] = list(self.summary["estimator"].unique())
        self.varied = self.varying(self.keys) or ["n"]
        self.inference: dict[str, Any] | None = result.manifest["inference"]
        self.has_replications = result.manifest["keep"] == "replications"

    def varying(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if self.summary[name].nunique(dropna=False) > 1]

    def values(self, row: Any) -> dict[str, np.ndarray]:
        """The first replications behind a row of the summary."""
        return self.result.leading(row, SHOWN_REPLICATIONS)


def groups(frame: pd.DataFrame, by: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The frame split by some columns, in the order of the study."""
    if not by:
        return [({}, frame)]
    split = frame.groupby(list(by), sort=False, dropna=False)
    return [(dict(zip(by, labels, strict=True)), rows) for labels, rows in split]


def batches(items: Sequence[Any], most: int) -> Iterator[Sequence[Any]]:
    """As few batches as hold `most` items each, and those of even size."""
    size = -(-len(items) // max(-(-len(items) // most), 1))
    return (items[start : start + size] for start in range(0, len(items), size or 1))
