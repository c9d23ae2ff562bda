"""Samplers: each turns a model into integer keys or a table, by the cheapest exact route."""

from zijax.sampling.base import MAX_ROWS, Draws, Room, Sampler
from zijax.sampling.choice import MAX_N, sampler_for

__all__ = ["MAX_N", "MAX_ROWS", "Draws", "Room", "Sampler", "sampler_for"]
