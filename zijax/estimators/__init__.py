"""Estimators: short formulas over counts, one file for each family of measures."""

from zijax.estimators.catalogue import estimate, resolve
from zijax.estimators.definition import Formula, Recorded
from zijax.estimators.families import ESTIMATORS
from zijax.estimators.own import Estimator

__all__ = ["ESTIMATORS", "Estimator", "Formula", "Recorded", "estimate", "resolve"]
