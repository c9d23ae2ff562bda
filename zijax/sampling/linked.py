"""Two columns whose rows depend on each other."""

import jax

from zijax.copulas.base import Pair
from zijax.copulas.links import Link, joined
from zijax.fusion import once
from zijax.margins.base import Partition
from zijax.model import Model
from zijax.sampling.base import Room
from zijax.sampling.copula import CopulaSampler
from zijax.streams import branch, uniforms


class LinkedSampler(CopulaSampler):
    name = "linked"

    def __init__(
        self, n: int, model: Model, x: Partition, y: Partition, room: Room, link: Link
    ) -> None:
        super().__init__(n, model, x, y, room)
        self.link = link

    def draw(self, streams: jax.Array) -> Pair:
        def linked(streams: jax.Array) -> jax.Array:
            assert self.link
            own, spare = (uniforms(branch(streams, k), self.rows, self.dtype) for k in (1, 2))
            return self.link.applied(own, spare)

        return self.as_integers(*joined(self.copula, lambda k: once(linked, branch(streams, k))))
