"""What an array stands for, as far as the graph's structure tells. Names play no part."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flatzinc_decomp.graph.model import Cycle, Definition, Graph, VariableType
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.regular import Regular
from noodle_mzn.ndl.stated import Stated
from noodle_mzn.report.layout import Edge

_MOST_STEPS = 10_000
"""A report is made within the time limit, so it does not read more definitions or edges than this."""


@dataclass(frozen=True)
class Structure:
    graph: Graph

    @cached_property
    def is_small(self) -> bool:
        """Whether the definitions can be read, and evaluated, in a moment."""
        steps = self.graph.definitions
        cycles = (len(step.definitions) * step.sweeps for step in steps if isinstance(step, Cycle))
        return len(steps) <= _MOST_STEPS and sum(cycles) <= _MOST_STEPS

    @cached_property
    def stated(self) -> Stated:
        return Stated(self.graph)

    def holds_successors(self, array: VariableType) -> bool:
        """Its values are its own indexes, and the model follows them."""
        if len(array.index_sets) != 1 or self._pointers.isdisjoint(array.cells):
            return False
        low, high = array.index_sets[0]
        return low <= array.domain.low and array.domain.high <= high and 2 * array.domain.size > len(array.cells)

    def visits_all(self, array: VariableType) -> bool:
        """No node may be its own successor."""
        return not self._on_circuits.isdisjoint(array.cells)

    def is_ordered(self, array: VariableType) -> bool:
        """The model reads its cells in their order: by an automaton, in windows, or in adjacent pairs."""
        cells, constraints = set(array.cells), self.graph.constraints[:_MOST_STEPS]
        if any(isinstance(each.relation, Regular) and not cells.isdisjoint(each.scope) for each in constraints):
            return True
        scopes = {each.scope for each in constraints if 1 < len(each.scope) < len(cells)}.union(self._combined_pairs)
        own = [scope for scope in scopes if cells.issuperset(scope)]
        return 2 * sum(scope[-1] - scope[0] < len(scope) for scope in own) > len(own)

    def network(self, array: VariableType) -> list[Edge]:
        """The edges, if the array shares a few values among the vertices of a graph: not a complete one, or a line."""
        count, cells = len(array.cells), set(array.cells)
        if len(array.index_sets) != 1 or array.domain.size >= count:
            return []
        edges = [edge for edge in self.constrained_pairs if cells.issuperset(edge)]
        edges = edges or [edge for edge in self._combined_pairs if cells.issuperset(edge)]
        is_a_line = all(b - a == 1 for a, b in edges)
        return edges if len(edges) < count * (count - 1) // 2 and not is_a_line else []

    @cached_property
    def constrained_pairs(self) -> list[Edge]:
        if len(self.graph.constraints) > _MOST_STEPS:
            return []
        return sorted({(c.scope[0], c.scope[1]) for c in self.graph.constraints if len(c.scope) == 2})

    @cached_property
    def _combined_pairs(self) -> list[Edge]:
        """The cells that a derived variable joins two by two, as the terms of a cut do."""
        behind = {x: frozenset([x]) for x in self.graph.free_cells}
        for step in self._definitions:
            cells = frozenset().union(*(behind.get(x, ()) for x in step.function.inputs))
            behind[step.target] = frozenset(sorted(cells)[:3])  # three stand for many
        return sorted({(min(cells), max(cells)) for cells in behind.values() if len(cells) == 2})

    @cached_property
    def _on_circuits(self) -> set[int]:
        relations = (constraint.relation for constraint in self.graph.constraints)
        return {x for relation in relations if isinstance(relation, VisitsAll) for x in relation.xs}

    @cached_property
    def _pointers(self) -> set[int]:
        """The cells of circuits, and those that index an array of variables."""
        relations = (constraint.relation for constraint in self.graph.constraints)
        circuits = {x for relation in relations if isinstance(relation, VisitsAll | Subcircuit) for x in relation.xs}
        return circuits | {step.function.index for step in self._definitions if isinstance(step.function, Element)}

    @property
    def _definitions(self) -> list[Definition]:
        return [step for step in self.graph.definitions if isinstance(step, Definition)] if self.is_small else []
