"""The types of a model, as NDL sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import NamedTuple

from flatzinc_decomp.graph.model import Graph
from noodle_mzn.ndl.named_sets import index_set_names, named_sets
from noodle_mzn.ndl.syntax import ANY


class Type(NamedTuple):
    """The cells of the array `name`, or the integers of the set `name` and of the sets equal to it."""

    is_cell: bool
    name: str

    def __str__(self) -> str:
        return f"{'a cell of' if self.is_cell else 'an integer of'} {self.name}"


class Array(NamedTuple):
    cell: Type
    indexes: tuple[Type, ...]
    value: Type


@dataclass(frozen=True)
class Signature:
    arrays: tuple[Array, ...]
    sets: Mapping[str, Type]
    arcs: Mapping[str, tuple[tuple[Type, Type], ...]]
    """For each constraint type that has arcs, the types at their ends."""
    directed: frozenset[str]
    """The constraint types with an arc that has no opposite."""

    @staticmethod
    def of(graphs: Sequence[Graph]) -> Signature:
        """The signature that these instances of one model share."""
        instances = [named_sets(graph) for graph in graphs]
        first_named: dict[object, str] = {}
        sets = {
            name: Type(False, first_named.setdefault(tuple(sets[name] for sets in instances), name))
            for name in instances[0]
        }
        arrays = tuple(
            Array(Type(True, name), tuple(sets[index] for index in indexes), sets[name])
            for name, indexes in index_set_names(graphs[0]).items()
        )
        ends: defaultdict[str, set[tuple[Type, Type]]] = defaultdict(set)
        for graph in graphs:
            _collect_ends(graph, ends)
        directed = {constraint.type for graph in graphs for constraint in graph.constraints if constraint.arc}
        arcs = {name: tuple(sorted(pairs)) for name, pairs in ends.items()}
        if len(arcs) > 1:
            arcs[ANY] = tuple(sorted(set().union(*ends.values())))
        return Signature(arrays, sets, arcs, frozenset(directed | {ANY} if directed else ()))

    def relaxed(self, constraint_types: Sequence[str], labels: Collection[str]) -> Signature:
        """The signature with all that an instance may differ in taken out.

        Which sets are equal, and which arrays a constraint type joins, can change with the data. An operator that
        was found on other instances still has its meaning here. It may mention only `labels`.
        """
        integer = Type(False, "integers")
        arrays = tuple(Array(array.cell, (integer,) * len(array.indexes), integer) for array in self.arrays)
        # A model may have thousands of scalars and of types. One array of each rank stands for those not mentioned.
        by_rank = {len(array.indexes): array for array in arrays}
        cells = [array.cell for array in arrays if array.cell.name in labels or by_rank[len(array.indexes)] is array]
        pairs = tuple(product(cells, cells))
        arcs = {name: pairs if name in labels else pairs[:1] for name in (*self.arcs, *constraint_types, ANY)}
        return replace(self, arrays=arrays, sets=dict.fromkeys(self.sets, integer), arcs=arcs)

    @property
    def integer_types(self) -> list[Type]:
        return list(dict.fromkeys(self.sets.values()))


def _collect_ends(graph: Graph, ends: defaultdict[str, set[tuple[Type, Type]]]) -> None:
    type_of = [Type(True, array.name) for array in graph.decision_types for _ in array.cells]
    seen = set()
    for constraint in graph.constraints:
        if constraint.arc:
            ends[constraint.type].add((type_of[constraint.arc[0]], type_of[constraint.arc[1]]))
        elif len(constraint.scope) > 1 and (constraint.type, id(constraint.scope)) not in seen:
            seen.add((constraint.type, id(constraint.scope)))  # large scopes are shared
            types = [type_of[cell] for cell in constraint.scope]
            distinct = set(types)
            ends[constraint.type].update(permutations(distinct, 2))
            ends[constraint.type].update((type_, type_) for type_ in distinct if types.count(type_) > 1)
