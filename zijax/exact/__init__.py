"""True values in float64, from a model's distribution functions.

Nothing here samples or shares code with the estimators, so it can catch their errors.
"""

from zijax.exact.values import TOLERANCE, bounds, limit, truth, variance_tau_a

__all__ = ["TOLERANCE", "bounds", "limit", "truth", "variance_tau_a"]
