"""Objects that a program takes as arguments. An Equinox module costs 40 microseconds a method."""

import copy
from collections.abc import Hashable, Iterable
from typing import ClassVar, Self, TypeAlias

import jax

_Fixed: TypeAlias = tuple[tuple[str, ...], tuple[Hashable, ...]]  # leaves' names, static values


class Tree:
    """A pytree of its attributes. A program is compiled for the values of the `static` ones."""

    static: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        jax.tree_util.register_pytree_node(cls, cls._flattened, cls._rebuilt)

    def _flattened(self) -> tuple[list[object], _Fixed]:
        own = vars(self)
        names = tuple(name for name in own if name not in self.static)
        return [own[name] for name in names], (names, tuple(own[name] for name in self.static))

    @classmethod
    def _rebuilt(cls, fixed: _Fixed, leaves: Iterable[object]) -> Self:
        tree, (names, values) = cls.__new__(cls), fixed
        vars(tree).update(zip((*names, *cls.static), (*leaves, *values), strict=True))
        return tree

    def replaced(self, **changes: object) -> Self:
        other = copy.copy(self)
        vars(other).update(changes)
        return other
