"""The types of a model, as NDL sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations, product
from typing import NamedTuple

from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from noodle_mzn.ndl.attributes import DURATION, attributes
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
    axes: tuple[str, ...] = ()
    """The name of each dimension's index set."""


@dataclass(frozen=True)
class Signature:
    arrays: tuple[Array, ...]
    sets: Mapping[str, Type]
    arcs: Mapping[str, tuple[tuple[Type, Type], ...]]
    """For each constraint type that has arcs, the types at their ends."""
    directed: frozenset[str]
    """The constraint types with an arc that has no opposite."""
    attributes: Mapping[str, tuple[tuple[Type, Type], ...]] = field(default_factory=dict)
    """For each attribute, the types of the cells that have it, each with the type of its values."""
    routes: frozenset[Type] = frozenset()
    """The cells of a circuit that fixed cells cut into routes."""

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
            Array(Type(True, name), tuple(sets[index] for index in indexes), sets[name], indexes)
            for name, indexes in index_set_names(graphs[0]).items()
        )
        ends: defaultdict[str, set[tuple[Type, Type]]] = defaultdict(set)
        for graph in graphs:
            _collect_ends(graph, ends)
        directed = {constraint.type for graph in graphs for constraint in graph.constraints if constraint.arc}
        arcs = {name: tuple(sorted(pairs)) for name, pairs in ends.items()}
        if len(arcs) > 1:
            arcs[ANY] = tuple(sorted(set().union(*ends.values())))
        routes = frozenset(Type(True, name) for graph in graphs for name in _route_arrays(graph))
        directed |= {ANY} if directed else set()
        return Signature(arrays, sets, arcs, frozenset(directed), _attribute_types(graphs, arrays), routes)

    def relaxed(self, constraint_types: Sequence[str], labels: Collection[str]) -> Signature:
        """The signature with all that an instance may differ in taken out.

        Which sets are equal, and which arrays a constraint type joins, can change with the data. An operator that
        was found on other instances still has its meaning here. It may mention only `labels`.
        """
        integer = Type(False, "integers")
        arrays = tuple(array._replace(indexes=(integer,) * len(array.indexes), value=integer) for array in self.arrays)
        # A model may have thousands of scalars and of types. One array of each rank stands for those not mentioned.
        by_rank = {len(array.indexes): array for array in arrays}
        cells = [array.cell for array in arrays if array.cell.name in labels or by_rank[len(array.indexes)] is array]
        pairs = tuple(product(cells, cells))
        arcs = {name: pairs if name in labels else pairs[:1] for name in (*self.arcs, *constraint_types, ANY)}
        readable = tuple((cell, integer) for cell in cells)
        own = dict.fromkeys((*self.attributes, DURATION), readable)
        return replace(self, arrays=arrays, sets=dict.fromkeys(self.sets, integer), arcs=arcs, attributes=own)

    @property
    def integer_types(self) -> list[Type]:
        read = (value for pairs in self.attributes.values() for _, value in pairs)
        return list(dict.fromkeys((*self.sets.values(), *read)))

    @property
    def tasks(self) -> list[Type]:
        """The cells that are start times."""
        return [cell for cell, _ in self.attributes.get(DURATION, ())]


def _attribute_types(graphs: Sequence[Graph], arrays: Sequence[Array]) -> dict[str, tuple[tuple[Type, Type], ...]]:
    """A duration has the type of its start, so that the two can be added."""
    found: defaultdict[str, dict[tuple[Type, Type], None]] = defaultdict(dict)
    for graph in graphs:
        owners = [array for array, own in zip(arrays, graph.decision_types, strict=True) for _ in own.cells]
        for name, cells in attributes(graph).items():
            for array in dict.fromkeys(owners[x] for x in cells):
                found[name][array.cell, array.value if name == DURATION else Type(False, name)] = None
    return {name: tuple(pairs) for name, pairs in found.items()}


def _route_arrays(graph: Graph) -> Iterator[str]:
    circuits = (each.relation for each in graph.constraints if isinstance(each.relation, VisitsAll | Subcircuit))
    nodes = {x for circuit in circuits for x in circuit.xs}
    for array in graph.decision_types:
        if not nodes.isdisjoint(array.cells) and any(graph.domains[x].is_fixed for x in array.cells):
            yield array.name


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
