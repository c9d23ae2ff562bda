"""The user's own data: its estimates, a model fitted to it, and the sample size for a study."""

from zijax.analysis.entry import analyze

__all__ = ["analyze"]
