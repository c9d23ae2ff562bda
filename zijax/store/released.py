"""What earlier releases stored: their streams and inference, and formats 1 and 2.

In those formats each block is a file, in a folder for each series.
"""

import contextlib
import json
import logging
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from zijax.estimators.settings import Inference
from zijax.performance.accumulation import of_each, own_moments
from zijax.performance.controlled import Grain
from zijax.performance.features import Fields, Scoring
from zijax.performance.moments import Moments
from zijax.plain.tasks import FIELDS
from zijax.store.block import Block, Series
from zijax.store.files import matching
from zijax.store.manifest import Manifest
from zijax.streams import STREAM_VERSION

log = logging.getLogger("zijax")
FOLDERS = ("replications", "joint")
_NAME = re.compile(r"(\d{10})-(\d{10})-[0-9a-f]{8}\.parquet")

_CORRECTED_SINCE = {  # by the version of inference
    2: "of the test and the interval where most rows tie in the middle; of the default bootstrap, "
    "for a NumPy function and for resamples that lie to one side of the estimate; and of the test "
    "of a null value beside any interval but the sparse one",
    3: "of the test where most rows tie in the middle, and of the note on a side never seen",
}


@dataclass(frozen=True)
class InferenceVersion1(Inference):
    """What the settings mean in a folder of format 1, so that it continues as it began."""

    version: ClassVar[int] = 1


def as_begun(
    stored: Manifest, folder: str, stream: int | None, inference: Inference | None
) -> tuple[int | None, Inference | None]:
    """A folder keeps the samplers and the methods of inference that it began with."""
    if stream is None and 1 <= stored.stream_version < STREAM_VERSION:
        stream = stored.stream_version
    if inference and inference.is_arranged:  # which no such folder began with
        return stream, inference
    if inference and stored.inference and stored.inference_version == 1:
        log.warning(
            "%s began with Hall's interval and a normal test, and continues with them. Methods "
            "that hold on mostly-zero data are now the default: choose another out to use them",
            folder,
        )
        return stream, InferenceVersion1(**asdict(inference))
    if inference and stored.inference and stored.inference_version < inference.version:
        log.warning(
            "%s began before some corrections, which only its new replications get: %s. If any "
            "concerns this study, choose another out",
            *(folder, _CORRECTED_SINCE[stored.inference_version]),
        )
    return stream, inference


def remove_folders(folder: Path) -> None:
    """Those that are empty."""
    for pattern in ["*/scenario=*/n=*/*=*", "*/scenario=*/n=*", "*/scenario=*", "joint"]:
        for path in matching(folder, pattern):
            with contextlib.suppress(OSError):
                path.rmdir()


def files(folder: Path) -> Iterator[Path]:
    found = (path for top in FOLDERS for path in matching(folder / top, "scenario=*/n=*/*=*/*"))
    return filter(is_released, found)


def is_released(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def read(path: Path, content: bytes, manifest: Manifest) -> list[Block]:
    scenario, n, name = (part.partition("=")[2] for part in path.parts[-4:-1])
    span, file = (
        range(*map(int, path.stem.split("-")[:2])),
        pq.ParquetFile(pa.BufferReader(content)),
    )
    footer = {key: json.loads(each) for key, each in (file.schema_arrow.metadata or {}).items()}
    if b"features" in footer:
        series, grain = Series(scenario, int(n), "", name), footer[b"grain"]
        moments = _joint(footer[b"features"], file.read(use_threads=False))
        return [Block(series, span, moments, {}, None, grain and Grain(*grain), path)]
    series, own = Series(scenario, int(n), name), footer[b"moments"]
    moments = Moments(tuple((name, each) for each in own), np.array(list(own.values()), float))
    block = Block(series, span, moments, file=path, columns=file.schema_arrow.names[1:])
    if not file.metadata.num_rows:
        first = footer.get(b"first", {})
        block = block._replace(fields={key: np.array(each, float) for key, each in first.items()})
    # Format 1 scored an undefined replication's interval, which is the whole range.
    if "width" in own and "whole_range" not in own:
        scoring = manifest.scoring(series)
        if block.fields is None:
            (moments,) = of_each([({name: fields(content)}, {name: scoring})], own_moments)
            return [block._replace(moments=moments)]
        return [block._replace(moments=_without_undefined(moments, span, scoring))]
    return [block]


def fields(content: bytes) -> Fields:
    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    names = (name for name in FIELDS if name in table.column_names)
    return {name: np.from_dlpack(table[name].combine_chunks()) for name in names}


def _joint(features: list[list[str]], folds: pa.Table) -> Moments:
    tables = [
        np.c_[
            np.full(len(features), each["size"]),
            each["mean"],
            np.reshape(each["products"], (len(features), -1)),
        ]
        for each in folds.to_pylist()
    ]
    return Moments(
        tuple((name, feature) for name, feature in features), np.array(tables), joint=True
    )


def _without_undefined(moments: Moments, span: range, scoring: Scoring) -> Moments:
    counted = {"width": scoring.top - scoring.bottom}
    for name, value in [("coverage", scoring.truth), ("coverage_limit", scoring.limit)]:
        counted[name] = float(scoring.bottom - 1e-12 <= value <= scoring.top + 1e-12)
    removed = np.zeros_like(moments.table)
    for place, (_, name) in enumerate(moments.features):
        if name in counted and moments.size[place]:
            removed[place, :2] = moments.size[0] - len(span), counted[name]
    left = moments.merged(Moments(moments.features, removed))
    left.sums[:, 0] = np.maximum(left.sums[:, 0], 0)
    return left
