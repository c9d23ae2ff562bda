"""Samplers: each turns a model into integer keys or a table, by the cheapest exact route."""

from zijax.sampling.base import Draws, Sampler
from zijax.sampling.choice import MAX_N, sampler_for

__all__ = ["MAX_N", "Draws", "Sampler", "sampler_for"]
