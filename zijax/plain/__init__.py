"""A user's functions, called on NumPy arrays. Worker processes load this, so it needs no JAX."""
