"""Sorts constraints into families of like ones. Unlike constraint types, these need no trace to the source."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from math import prod

import numpy as np

from flatzinc_decomp.graph.model import Constraint, Graph, definitions_of

_MOST_FAMILIES = 48
_SHORT = 3
"""Constraints with more inputs than this, or on more cells, are not told apart by their number."""


class Families:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._array_of = [number for number, array in enumerate(graph.decision_types) for _ in array.cells]
        self._kind_of = {
            each.target: type(each.function) for step in graph.definitions for each in definitions_of(step)
        }
        shapes = [self._shape(constraint) for constraint in graph.constraints]
        common = dict(Counter(shapes).most_common(_MOST_FAMILIES))
        numbers: dict[Hashable, int] = {}
        keys = (shape if shape in common else shape[:1] for shape in shapes)
        self.numbers = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        """By constraint."""
        self.members: list[list[Constraint]] = [[] for _ in numbers]
        for number, constraint in zip(self.numbers.tolist(), graph.constraints, strict=True):
            self.members[number].append(constraint)
        self.types = [members[0].type for members in self.members]

    def __len__(self) -> int:
        return len(self.members)

    def by_name(self) -> dict[str, list[Constraint]]:
        """A family that is all of its type has the type's name."""
        counts = Counter(self.types)
        names = (name if counts[name] == 1 else f"{name}#{number}" for number, name in enumerate(self.types))
        return dict(zip(names, self.members, strict=True))

    def reach(self, family: int) -> float:
        """The share of the cells that are in arrays which the family depends on."""
        arrays = {self._array_of[x] for each in self.members[family] for x in (*each.scope[:1], *each.scope[-1:])}
        return sum(len(self._graph.decision_types[number].cells) for number in arrays) / max(1, len(self._array_of))

    def _shape(self, constraint: Constraint) -> tuple[object, ...]:
        """Its type and kind, the kinds that define its inputs, and how its cells lie in their arrays."""
        inputs, scope = constraint.relation.inputs, constraint.scope
        kinds = frozenset(self._kind_of.get(x) for x in (*inputs[:_SHORT], *inputs[-1:]))
        lie = self._lie(scope[0], scope[-1]) if scope else None
        is_soft_group = constraint.is_met and 2 * len(scope) <= len(self._array_of)  # a textbook move follows these
        return constraint.type, type(constraint.relation), kinds, min(len(scope), _SHORT), lie, is_soft_group

    def _lie(self, first: int, last: int) -> Hashable:
        """The two cells' arrays, and if that is one array, in which indexes they agree."""
        if self._array_of[first] != self._array_of[last]:
            return self._array_of[first], self._array_of[last]
        array = self._graph.decision_types[self._array_of[first]]
        if len(array.index_sets) < 2:
            return self._array_of[first] if array.index_sets else None
        lengths = [high - low + 1 for low, high in array.index_sets]
        strides = (prod(lengths[at + 1 :]) for at in range(len(lengths)))
        one, other = first - array.cells[0], last - array.cells[0]
        agree = (one // each % length == other // each % length for each, length in zip(strides, lengths, strict=True))
        return self._array_of[first], tuple(agree)
