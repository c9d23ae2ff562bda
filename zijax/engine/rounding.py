"""Ties that only rounding makes. Built-in estimators rank the draws, and so never see them."""

import numpy as np

from zijax.arrays import in_64_bits
from zijax.dependent import AnyModel, of_one_row
from zijax.margins import Margin
from zijax.model import Model
from zijax.multivariate import Multivariate

_POINTS = 400  # a smaller share than two of these moves tau by under 0.00003


def rounding_ties(model: AnyModel) -> str:
    """What to tell those whose function gets this model's values, or nothing."""
    model = of_one_row(model)
    margins = {"x": model.x, "y": model.y} if isinstance(model, Model) else {}
    if isinstance(model, Multivariate):
        places = {id(each): k for k, each in enumerate(model.margins)}.values()
        margins = {f"column {model.label(k)}": model.margins[k] for k in places}
    for name, margin in margins.items():
        if share := _tied_share(margin):
            return (
                f"about {share:.0%} of {name}'s continuous values round to equal floats, so a "
                "function of x and y sees ties that the model, its true values and the built-in "
                "estimators lack. A margin with less mass at one point has the same ranks"
            )
    return ""


def _tied_share(margin: Margin) -> float:
    pieces, u = margin.partition(1e-9), (np.arange(_POINTS) + 0.5) / _POINTS
    smooth = u[~pieces.atoms[np.searchsorted(pieces.edges, u) - 1]]
    if len(smooth) < 2:
        return 0.0
    with in_64_bits():
        values = np.asarray(margin.quantile(smooth))
    values = np.where(abs(values) < np.finfo(float).tiny, 0, values)  # as XLA flushes them
    return float(np.sum(values[1:] == values[:-1]) / _POINTS)
