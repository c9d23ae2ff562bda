"""The estimators on a user's own data: one pair of columns, or all pairs."""

from zijax.analysis.selection import analyze

__all__ = ["analyze"]
