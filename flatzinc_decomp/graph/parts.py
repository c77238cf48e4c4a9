"""A part of a large instance as a small one: the first indexes of its arrays, with all other cells fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import prod

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import (
    Configuration,
    Constraint,
    Cycle,
    Definition,
    Graph,
    Objective,
    VariableType,
    definitions_of,
)
from flatzinc_decomp.kinds.base import Values, Var, Vars
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.linear import Comparison, Linear, terms_of

_SHORTEST_AXIS = 4

IndexSet = tuple[int, int]


def part_of(graph: Graph, solution: Configuration, cells: int) -> Graph:
    """About so many cells stay as they are, and the others keep their values in the solution."""
    windows = _windows(graph, cells)
    if all(window == index_set for index_set, window in windows.items()):
        return graph
    return _Cutter(graph, graph.evaluate(solution), windows).part()


def cells_in_part(graph: Graph, part: Graph, solution: Configuration) -> Configuration:
    pairs = zip(graph.decision_types, part.decision_types, strict=True)
    return tuple(solution[x] for array, cut in pairs for x in _within(array, cut.index_sets))


def _windows(graph: Graph, cells: int) -> dict[IndexSet, IndexSet]:
    """All axes shrink alike. The nodes of a circuit stay, since its first few do not point to each other."""
    index_sets = {index_set for array in graph.decision_types for index_set in array.index_sets}
    circuits = (each.relation for each in graph.constraints if isinstance(each.relation, VisitsAll | Subcircuit))
    whole = {(circuit.first, circuit.first + len(circuit.xs) - 1) for circuit in circuits}
    share = 1.0
    while True:
        windows = {
            (low, high): (low, min(high, low + max(_SHORTEST_AXIS, int(share * (high - low + 1))) - 1))
            for low, high in index_sets - whole
        }
        windows |= {index_set: index_set for index_set in whole}
        lengths = (
            [high - low + 1 for low, high in map(windows.__getitem__, a.index_sets)] for a in graph.decision_types
        )
        if sum(map(prod, lengths)) <= cells or share < 1e-4:
            return windows
        share *= 0.9


def _within(array: VariableType, windows: Sequence[IndexSet]) -> Vars:
    if not array.cells:
        return ()
    offsets = [0]
    for (low, high), (_, last) in zip(array.index_sets, windows, strict=True):
        offsets = [offset * (high - low + 1) + step for offset in offsets for step in range(last - low + 1)]
    return tuple(array.cells[offset] for offset in offsets)


class _Cutter:
    def __init__(self, graph: Graph, values: Values, windows: Mapping[IndexSet, IndexSet]) -> None:
        self._graph, self._values, self._windows = graph, values, windows
        kept = [x for array in graph.decision_types for x in _within(array, self._cut(array))]
        self._live = set(kept).intersection(graph.free_cells)
        """The variables that depend on a free cell of the part."""
        self._steps = []
        for step in graph.definitions:
            if any(not self._live.isdisjoint(each.function.inputs) for each in definitions_of(step)):
                self._live.update(each.target for each in definitions_of(step))
                self._steps.append(step)
        self._numbers = {x: number for number, x in enumerate(kept)}
        self._domains = [graph.domains[x] if x in self._live else Domain.of([values[x]]) for x in kept]
        self._constants: dict[int, Var] = {}

    def part(self) -> Graph:
        graph = self._graph
        arrays = tuple(
            replace(
                array, index_sets=self._cut(array), cells=tuple(map(self._number, _within(array, self._cut(array))))
            )
            for array in graph.variable_types
        )
        steps = tuple(map(self._step, self._steps))
        touched = (each for each in graph.constraints if not self._live.isdisjoint(each.relation.inputs))
        constraints = tuple(map(self._constraint, touched))
        objective = graph.objective and Objective(self._number(graph.objective.variable), graph.objective.sense)
        caveats = frozenset({Caveat.PART})
        return Graph(tuple(self._domains), arrays, steps, graph.constraint_types, constraints, objective, (), caveats)

    def _cut(self, array: VariableType) -> tuple[IndexSet, ...]:
        return tuple(self._windows.get(index_set, index_set) for index_set in array.index_sets)

    def _number(self, x: Var) -> Var:
        if x in self._numbers:
            return self._numbers[x]
        numbers, key = (self._numbers, x) if x in self._live else (self._constants, self._values[x])
        if key not in numbers:
            numbers[key] = len(self._domains)
            self._domains.append(self._graph.domains[x] if x in self._live else Domain.of([self._values[x]]))
        return numbers[key]

    def _step(self, step: Definition | Cycle) -> Definition | Cycle:
        if isinstance(step, Cycle):
            members = (
                Definition(self._number(each.target), each.function.renamed(self._number)) for each in step.definitions
            )
            return Cycle(tuple(members), step.sweeps)
        function = step.function
        if isinstance(function, Linear):
            weights, xs, constant = self._folded(function)
            return Definition(self._number(step.target), Linear(weights, xs, function.constant + constant))
        return Definition(self._number(step.target), function.renamed(self._number))

    def _constraint(self, constraint: Constraint) -> Constraint:
        relation = constraint.relation
        if isinstance(relation, Comparison):
            weights, xs, constant = self._folded(relation)
            relation = type(relation)(weights, xs, relation.bound - constant)
        else:
            relation = relation.renamed(self._number)
        arc = self._free(constraint.arc or ())
        owners = constraint.owners and tuple(map(self._free, constraint.owners))
        return Constraint(
            constraint.type, relation, self._free(constraint.scope), (arc[0], arc[1]) if len(arc) == 2 else None, owners
        )

    def _folded(self, total: Linear | Comparison) -> tuple[tuple[int, ...], Vars, int]:
        """The live terms of a sum, and the total of the others."""
        live = [(weight, x) for weight, x in terms_of(total) if x in self._live]
        constant = sum(weight * self._values[x] for weight, x in terms_of(total) if x not in self._live)
        return tuple(weight for weight, _ in live), tuple(self._number(x) for _, x in live), constant

    def _free(self, cells: Iterable[Var]) -> Vars:
        return tuple(self._numbers[x] for x in cells if x in self._live)
