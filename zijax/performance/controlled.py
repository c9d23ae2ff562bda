"""Control variates: each feature less its regression on statistics whose true mean is zero."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zijax.performance.features import CONTROLS, Scoring
from zijax.performance.means import Means
from zijax.performance.moments import Moments, merged

COLUMNS = ("bias_gain", "mse_gain", "controls")
_MIN_REPLICATIONS = 200
_UNBIASED = ("tau_a", "rho_unbiased")  # estimators that are controls themselves
_SPREAD_FACTOR = 2  # how far a control's variance in a run may be from its exact one
_MIN_MEETINGS = 20  # the replications that must carry the variance of each factor of a product
_UNMET = 4  # errors between a control's average and its mean, beyond which it is left out
_FAILED = 5  # the same, beyond which no control is trusted
_RARE_ROWS = 60  # in all samples together; the count of so few is far from normal
_REDUNDANT = 1e-11  # a share of a control's variance that is only rounding


class Grain(NamedTuple):
    """What limits a controlled estimate, in standard deviations of one replication."""

    unseen: float  # the size of a residual that is too rare to have been met
    resolution: float  # of the sampler
    n: int


class Controlled(NamedTuple):
    """What the controls of one setting give. Without `means`, the plain figures stand."""

    means: Means | None = None
    failure: str = ""  # the check that they failed, in words
    variance_tau_a: float = math.nan  # the exact one, if the run bears it out

    @property
    def verdict(self) -> str:
        return "used" if self.means else "failed" if self.failure else "unavailable"


def product_name(one: str, other: str) -> str:
    """The control that is the product of two centred ones, less their exact covariance."""
    return f"{one} x {other}"


class _Places(NamedTuple):
    """Where the controls are among a joint's features."""

    simple: dict[str, int]
    products: dict[tuple[int, int], int]  # by the places of the two factors

    @staticmethod
    def of(joint: Moments) -> "_Places":
        place = {name: k for k, (owner, name) in enumerate(joint.features) if owner == CONTROLS}
        products = {
            (place[a], place[b]): place[product_name(a, b)]
            for a, b in itertools.product(place, repeat=2)
            if product_name(a, b) in place
        }
        return _Places(
            {name: k for name, k in place.items() if k not in products.values()}, products
        )

    def exact_variance(self, moments: Moments, control: int) -> float:
        """What was taken off the control's square. NaN where it has none."""
        if (square := self.products.get((control, control))) is None:
            return math.nan
        return max(_mean_square(moments, control) - float(moments.mean[square]), 0.0)

    def met(self, moments: Moments) -> list[int]:
        """The controls that these replications have really met, the simple ones first.

        If no sample has a zero in y, that share's product with another control is a multiple of
        the other with a different stated mean. It would move every estimate, and show in no error.
        """
        simple = [k for k in self.simple.values() if self._has_its_spread(moments, k)]
        factors = [k for k in simple if (k, k) in self.products]
        often = [k for k in factors if self._meetings(moments, k) >= _MIN_MEETINGS]
        return simple + [k for (a, b), k in self.products.items() if a in often and b in often]

    def _has_its_spread(self, moments: Moments, control: int) -> bool:
        seen = moments.sums[control, control] / moments.count
        exact = self.exact_variance(moments, control)
        near = math.isnan(exact) or exact / _SPREAD_FACTOR <= seen <= exact * _SPREAD_FACTOR
        return near and seen > 1e-30

    def _meetings(self, moments: Moments, control: int) -> float:
        """The size over the kurtosis: for a rare event, the number of replications that have it."""
        square, second = self.products[control, control], _mean_square(moments, control) ** 2
        return moments.count * second / (second + moments.sums[square, square] / moments.count)


def _mean_square(moments: Moments, feature: int) -> float:
    return float(moments.sums[feature, feature] / moments.count + moments.mean[feature] ** 2)


def controlled_means(folds: Moments, grain: Grain | None) -> Controlled:
    """The controlled means, if the controls meet their exact means and the result the plain one."""
    places, whole = _Places.of(folds), merged(folds)
    if not (grain and places.simple and whole.count >= _MIN_REPLICATIONS):
        return Controlled()
    if failure := _off_its_mean(places, whole, grain):
        return Controlled(failure=failure)
    means = _cross_fitted(list(folds), grain, places)
    if failure := _off_the_plain(means, Means.of(whole)):
        return Controlled(failure=failure)
    met = places.met(whole)
    variances = {
        name: places.exact_variance(whole, k)
        for name, k in places.simple.items()
        if places.products.get((k, k)) in met and _adding(whole, [places.products[k, k]])
    }
    return Controlled(means, variance_tau_a=variances.get("tau_a", math.nan))


def _off_its_mean(places: _Places, whole: Moments, grain: Grain) -> str:
    """A model that samples one law and states another would bias every result."""
    for name, k in places.simple.items():
        variance = np.fmax(whole.sums[k, k] / whole.count, places.exact_variance(whole, k))
        gap, error = whole.mean[k], math.sqrt(variance / whole.count)
        slack = _RARE_ROWS / (grain.n * whole.count) + 10 * grain.resolution / grain.n**0.5
        if not abs(gap) <= _FAILED * error + slack:
            return (
                f"the mean of the control {name!r} is off its exact value by {gap:.3g}, with a "
                f"Monte-Carlo error of {error:.1g}"
            )
    return ""


def _off_the_plain(controlled: Means, plain: Means) -> str:
    gaps = np.abs(controlled.values - plain.values)
    errors = np.sqrt(np.abs(np.diag(plain.covariance) + np.diag(controlled.covariance)))
    for (name, _), gap, error in zip(plain.features, gaps, errors, strict=True):
        if name != CONTROLS and gap > _FAILED * error + 1e-14:
            return f"a controlled figure of {name} is {gap / error:.0f} errors from the plain one"
    return ""


def _cross_fitted(folds: list[Moments], grain: Grain, places: _Places) -> Means:
    """Each fold's controls and coefficients come from the others, which keeps the mean unbiased."""
    parts, used, whole = [], set(), merged(folds)
    for index, fold in enumerate(folds):
        others = merged(folds[:index] + folds[index + 1 :])
        controls = _adding(others, places.met(others))
        residual = _residuals(others.sums, controls)
        parts.append(
            fold.with_values(fold.count, residual @ fold.mean, residual @ fold.sums @ residual.T)
        )
        used.update(controls)
    left, count = merged(parts), whole.count
    # The folds' errors go together, each having helped to fit the others. That adds about what
    # the residuals lose against a fit to all replications.
    best = _residuals(whole.sums, sorted(used))
    products = 2 * left.sums - best @ whole.sums @ best.T
    floor = _unseen(places, whole, grain) ** 2 / count + grain.resolution**2 * count
    covariance = products / (count * (count - 1)) + floor * Means.of(whole).covariance
    return Means(whole.features, left.mean, covariance)


def _unseen(places: _Places, whole: Moments, grain: Grain) -> float:
    """The size of a residual that the run has missed, in standard deviations of a replication.

    A control that the others fix, but off its mean, tells of a kind of row that no sample had.
    """
    simple = list(places.simple.values())
    kept = _adding(whole, simple)
    gaps = (_residuals(whole.sums, kept) @ whole.mean)[simple]
    missing_rows = float(np.abs(gaps).max()) * grain.n * whole.count
    return max(grain.unseen, min(missing_rows, 1) * 2 / grain.n**0.5)


def _adding(moments: Moments, controls: list[int]) -> list[int]:
    """In turn, each control whose part beyond those before it varies, and about its mean of zero.

    Two controls may each be common, and yet differ only in samples that the run has not met.
    """
    mean, products, kept = moments.mean, moments.sums, []
    for k in controls:
        left = products[k, k]
        varies = left > _REDUNDANT * moments.sums[k, k]
        if varies and abs(mean[k]) * moments.count <= _UNMET * math.sqrt(left):
            slopes = products[k] / left
            mean, products = mean - slopes * mean[k], products - np.outer(slopes, products[k])
            kept.append(k)
    return kept


def _residuals(products: np.ndarray, controls: list[int]) -> np.ndarray:
    """The map from features to their least-squares residuals. Redundant controls drop out."""
    residual = np.eye(len(products))
    if controls:
        scale = np.diag(products)[controls] ** -0.5
        across = products[:, controls] * scale
        inverse = np.linalg.pinv(across[controls] * scale[:, None], _REDUNDANT, hermitian=True)
        residual[:, controls] -= across @ inverse * scale
    return residual


def with_controls(row: dict[str, Any], controlled: Controlled, scoring: Scoring) -> dict[str, Any]:
    """A row of the summary, with each controlled measure that has the smaller error."""
    if (means := controlled.means) is None:
        return row | dict(zip(COLUMNS, (1.0, 1.0, controlled.verdict), strict=True))
    name, found = row["estimator"], dict(row)
    smooth = means.measures(name, scoring)
    smooth |= {"sd": smooth["variance"] ** 0.5, "rmse": smooth["mse"] ** 0.5}
    for measure in ("mean", "bias", "sd", "mse", "rmse"):
        value, error = map(float, means.with_error(smooth[measure]))
        if error < row[f"{measure}_mcse"] and not (measure == "mse" and value < 0):
            found[measure], found[f"{measure}_mcse"] = value, error
    exact = _known_exactly(name, controlled, scoring)
    found |= exact | {f"{measure}_mcse": 0.0 for measure in exact}
    gains = [_gain(row[f"{m}_mcse"], found[f"{m}_mcse"]) for m in ("mean", "mse")]
    verdict = "exact" if exact else "used" if max(gains) > 1 else "no gain"
    return found | dict(zip(COLUMNS, (*gains, verdict), strict=True))


def _known_exactly(name: str, controlled: Controlled, scoring: Scoring) -> dict[str, float]:
    if name not in _UNBIASED or scoring.truth != scoring.limit:  # as NaN is not
        return {}
    found, variance = {"mean": scoring.truth, "bias": 0.0}, controlled.variance_tau_a
    if name == "tau_a" and math.isfinite(variance):
        found |= {"sd": variance**0.5, "mse": variance, "rmse": variance**0.5}
    return found


def _gain(plain: float, controlled: float) -> float:
    return (plain / controlled) ** 2 if controlled else math.inf if plain else 1.0


def failure_warning(failures: Sequence[str], own_code: Sequence[str]) -> str:
    """One for all the settings whose controls failed."""
    where = f" in {len(failures):,} settings" if len(failures) > 1 else ""
    text = f"the controls failed their check{where}, so the plain figures stand: {failures[0]}"
    if own_code:
        return f"{text}. Perhaps the sampler of {' or '.join(own_code)} does not follow its cdf"
    return text
