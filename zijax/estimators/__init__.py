"""Estimators: short formulas over counts, one file for each family of measures."""

from zijax.estimators.catalogue import ESTIMATORS, estimate, resolve
from zijax.estimators.definition import Estimator, Formula

__all__ = ["ESTIMATORS", "Estimator", "Formula", "estimate", "resolve"]
