"""Control variates: each feature less its regression on statistics whose true mean is zero."""

import functools
import math
from typing import Any

import numpy as np

from zijax.errors import InputError
from zijax.performance.joint import CONTROLS, CoMoments, Joint, Means
from zijax.performance.measures import Scoring

COLUMNS = ("bias_gain", "mse_gain", "controls")
_MIN_REPLICATIONS = 200
_EXACT = {"tau_a": ("mean", "bias", "sd", "mse", "rmse"), "rho_unbiased": ("mean", "bias")}


def controlled_means(joint: Joint) -> Means | None:
    """Each fold is corrected with coefficients from the others, which keeps the mean unbiased."""
    if joint.size < _MIN_REPLICATIONS or not joint.grain:
        return None
    plain, count = joint.means(), joint.size
    is_control = np.array([name == CONTROLS for name, _ in joint.features])
    parts = []
    for index, fold in enumerate(joint.folds):
        others = functools.reduce(CoMoments.merged, joint.folds[:index] + joint.folds[index + 1 :])
        residual = _residuals(others.products, is_control)
        parts.append(
            CoMoments(fold.size, residual @ fold.mean, residual @ fold.products @ residual.T)
        )
    _, values, products = functools.reduce(CoMoments.merged, parts)
    # The folds' errors go together, each having helped to fit the others. That adds about what
    # the residuals lose against a fit to all replications.
    whole = functools.reduce(CoMoments.merged, joint.folds).products
    best = _residuals(whole, is_control)
    products = 2 * products - best @ whole @ best.T
    floor = joint.grain.unseen**2 / count + joint.grain.resolution**2 * count
    return Means(
        joint.features, count, values, products / (count * (count - 1)) + floor * plain.covariance
    )


def _residuals(products: np.ndarray, is_control: np.ndarray) -> np.ndarray:
    """The map from features to their least-squares residuals. Redundant controls drop out."""
    spread = np.sqrt(np.diag(products)[is_control])
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-15)
    across = products[:, is_control] * scale
    inverse = np.linalg.pinv(across[is_control] * scale[:, None], 1e-11, hermitian=True)
    residual = np.eye(len(is_control))
    residual[:, is_control] -= across @ inverse * scale
    return residual


def with_controls(row: dict[str, Any], means: Means | None, scoring: Scoring) -> dict[str, Any]:
    """A row of the summary, with each controlled measure that has the smaller error."""
    if means is None:
        return row | dict(zip(COLUMNS, (1.0, 1.0, "unavailable"), strict=True))
    name, found = row["estimator"], dict(row)
    smooth = means.measures(name, scoring)
    smooth |= {"sd": smooth["variance"] ** 0.5, "rmse": smooth["mse"] ** 0.5}
    for measure in ("mean", "bias", "sd", "mse", "rmse"):
        value, error = means.with_error(smooth[measure])
        if error < row[f"{measure}_mcse"] and not (measure == "mse" and value < 0):
            found[measure], found[f"{measure}_mcse"] = value, error
    if name in _EXACT and math.isfinite(scoring.truth):
        found |= {"mean": scoring.truth, "bias": 0.0}
        exact = (m for m in _EXACT[name] if m in ("mean", "bias") or found[m] != row[m])
        found |= {f"{measure}_mcse": 0.0 for measure in exact}
    gains = [_gain(row[f"{m}_mcse"], found[f"{m}_mcse"]) for m in ("mean", "mse")]
    verdict = "exact" if name in _EXACT else "used" if max(gains) > 1 else "no gain"
    return found | dict(zip(COLUMNS, (*gains, verdict), strict=True))


def _gain(plain: float, controlled: float) -> float:
    return (plain / controlled) ** 2 if controlled else math.inf if plain else 1.0


def check_controls(joint: Joint, own_code: list[str]) -> None:
    """A model of the user's might sample one law and state another, and so bias every result."""
    if not (own_code and joint.grain and joint.size >= _MIN_REPLICATIONS):
        return
    means = joint.means()
    # The allowance is for rare events, whose count is far from normal.
    slack = 60 / (joint.grain.n * joint.size) + 10 * joint.grain.resolution / joint.grain.n**0.5
    for index, (name, control) in enumerate(joint.features):
        gap, error = means.values[index], math.sqrt(means.covariance[index, index])
        if name == CONTROLS and " x " not in control and abs(gap) > 5 * error + slack:
            raise InputError(
                f"the sampler of {' or '.join(own_code)} does not follow its cdf: the mean of "
                f"{control} is off its exact value by {gap:.3g}, with a Monte-Carlo error of "
                f"{error:.1g}. Controls would carry that into every result; mend `sample` or the "
                "cdf, or turn controls off"
            )
