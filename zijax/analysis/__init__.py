"""The user's own data: its estimates, a model fitted to it, and the sample size for a study."""
