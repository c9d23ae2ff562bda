"""A result's vectors and matrices, and a row of measures for each of their components."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from zijax.errors import InputError
from zijax.performance import measures
from zijax.performance.accumulation import joined
from zijax.performance.components import component_moments
from zijax.performance.features import Fields, Scoring
from zijax.performance.moments import merged
from zijax.store.block import COMPONENTS, TRUTHS, Block
from zijax.study.scores import Row, Scores

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = ("mean", "bias", "sd", "mse", "rmse", "coverage", "rejection")


def truths_block(scores: Scores, row: Row) -> Block | None:
    """It is there for each estimator that has components."""
    return next(iter(scores.store.blocks(row.series._replace(members=TRUTHS))), None)


def arrays(scores: Scores, row: Row) -> Fields:
    """By field, of shape (replications, *shape)."""
    if not ((block := truths_block(scores, row)) and block.components):
        raise InputError(f"{row.series.estimator} gives one number, which replications() has")
    runs = [fields for _, fields in scores.store.values(row.series._replace(members=COMPONENTS))]
    return {name: block.components.whole(each) for name, each in joined(runs).items()}


def component_rows(scores: Scores, rows: list[Row]) -> Iterator["pd.DataFrame"]:
    import pandas as pd

    store, models = scores.store, {s["id"]: s["model"] for s in scores.manifest.scenarios}
    for row in rows:
        series, block = row.series._replace(members=COMPONENTS), truths_block(scores, row)
        if not (block and block.components and block.moments and store.blocks(series)):
            continue
        truth, level = block.moments.table[:, 0], row.scoring.level
        if scores.manifest.keep == "summary":
            moments = scores.moments(series)
        else:
            own = (
                component_moments("", fields, truth, level) for _, fields in store.values(series)
            )
            moments = merged(own)
        with np.errstate(all="ignore"):
            found = measures.of_batch(moments, Scoring(truth, np.full_like(truth, np.nan)))
        first, *second = block.components.places
        model = models[series.scenario]
        names = model.get("model", model).get("names", [])
        labels = np.array(
            names if (len(names),) * 2 == block.components.shape else range(first.max() + 1)
        )
        count = scores.count(series)
        frame = {"n": series.n, "estimator": series.estimator, "x": labels[first]}
        frame |= {"y": labels[second[0]] if second else None, "truth": truth, "replications": count}
        frame["undefined"] = count - moments.size[:, 0].astype(int)
        for name in _SHOWN:
            frame |= dict(zip([name, f"{name}_mcse"], found[name], strict=True))
        yield pd.DataFrame(row.labels | frame).iloc[block.components.scored]
