"""How the free cells of a graph lie to each other: by constraints, by indexes and by what they cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from random import Random

from flatzinc_decomp.core.domain import INFINITY, clamp
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Graph, VariableType, definitions_of
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum
from flatzinc_decomp.kinds.base import Values, Var, Vars
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Linear, terms_of
from flatzinc_decomp.kinds.logic import Truth

_DEEPEST = 60
_TRIES = 6
_WIDE = 16
"""A cell with fewer values is no point in time."""


class Topology:
    def __init__(self, graph: Graph, search: Sequence[Phase] = ()) -> None:
        self.graph, self.search = graph, search
        self.free = frozenset(graph.free_cells)
        self.cells: dict[str, list[Var]] = {}
        """The free cells of each decision array that has some."""
        self.places: dict[Var, tuple[VariableType, tuple[int, ...]]] = {}
        """Each free cell's array and index."""
        for array in graph.decision_types:
            for x, index in zip(array.cells, array.indexes(), strict=True):
                if x in self.free:
                    self.cells.setdefault(array.name, []).append(x)
                    self.places[x] = array, index
        self._functions = {each.target: each.function for step in graph.definitions for each in definitions_of(step)}
        self._terms: tuple[Values, dict[tuple[Var, int], list[float]]] = (), {}

    @cached_property
    def scopes(self) -> dict[Var, tuple[list[Vars], list[float]]]:
        """For each cell, the scopes that it is in and their cumulative weights. A small scope binds more tightly."""
        found: dict[Var, list[Vars]] = defaultdict(list)
        for scope in {id(each.scope): each.scope for each in self.graph.constraints if len(each.scope) > 1}.values():
            for x in scope:
                found[x].append(scope)
        return {x: (own, list(accumulate(1 / len(scope) for scope in own))) for x, own in found.items()}

    @cached_property
    def slices(self) -> dict[tuple[tuple[int, int], int], list[Var]]:
        """For an index set and one of its indexes, the cells that have it, in any array."""
        found = defaultdict(list)
        for x, (array, index) in self.places.items():
            for key in set(zip(map(self.axes.__getitem__, array.index_sets), index, strict=True)):
                found[key].append(x)
        return dict(found)

    @cached_property
    def axes(self) -> dict[tuple[int, int], tuple[int, int]]:
        """Each index set, or one with one more index: the states in `0..n` go with the steps in `1..n`."""
        known = {each for array in self.graph.decision_types for each in array.index_sets}
        wider = {(a, b): [each for each in ((a - 1, b), (a, b + 1)) if each in known] for a, b in known}
        return {each: (own or [each])[0] for each, own in wider.items()}

    @cached_property
    def times(self) -> frozenset[Var]:
        """The cells of the arrays that hold start times, which may shift while their order stays."""
        names = {self.places[x][0].name for xs in self._ordered() for x in xs if x in self.places}
        return frozenset(x for name in names for x in self.cells[name] if self.graph.domains[x].size >= _WIDE)

    def record(self, x: Var) -> list[Var]:
        """The free cells with its index, in the arrays that have its array's index sets."""
        array = self.places[x][0]
        twins = (other for other in self.graph.decision_types if other.index_sets == array.index_sets)
        return [y for twin in twins if (y := twin.cells[x - array.cells[0]]) in self.free]

    def joined(self, x: Var, random: Random) -> Vars:
        """The cells of a random constraint on this one."""
        if x not in self.scopes:
            return ()
        scopes, weights = self.scopes[x]
        return random.choices(scopes, cum_weights=weights)[0]

    def costly(self, values: Values, random: Random) -> Var:
        """A cell behind a part of the objective, the likelier the further that part is from its best."""
        objective = self.graph.objective
        for _ in range(_TRIES if objective else 0):
            assert objective
            x, sign = objective.variable, objective.sign
            for _ in range(_DEEPEST):
                if x in self.free:
                    return x
                if x not in self._functions:
                    break
                x, sign = self._cause(x, sign, values, random)
        return random.choice(self.graph.free_cells)

    def _cause(self, x: Var, sign: int, values: Values, random: Random) -> tuple[Var, int]:
        """An input that makes `sign * x` large, and the sign with which it does."""
        match function := self._functions[x]:
            case Linear(weights, xs) if xs:
                at = random.choices(range(len(xs)), cum_weights=self._excesses(x, function, sign, values))[0]
                return xs[at], sign if weights[at] > 0 else -sign
            case Minimum(xs) | Maximum(xs):
                return random.choice([y for y in xs if values[y] == values[x]] or xs), sign
            case Element(index, xs, first):
                return random.choice((index, xs[clamp(values[index] - first, 0, len(xs) - 1)])), sign
        return random.choice(function.inputs or (x,)), sign

    def _excesses(self, x: Var, total: Linear, sign: int, values: Values) -> list[float]:
        """Cumulative: how far each term is above its least. They are kept while the solution stays."""
        if self._terms[0] is not values:
            self._terms = values, {}
        known = self._terms[1]
        if (x, sign) not in known:
            domains, excesses = self.graph.domains, []
            for weight, y in terms_of(total):
                best = domains[y].low if sign * weight > 0 else domains[y].high
                excesses.append(abs(weight * (values[y] - (best if abs(best) < INFINITY else 0))) + 1e-3)
            known[x, sign] = list(accumulate(excesses))
        return known[x, sign]

    def _ordered(self) -> Iterator[Iterable[Var]]:
        """The starts of tasks, and the two sides of each reified comparison of wide cells."""
        for constraint in self.graph.constraints:
            yield from ((start,) for start, _ in constraint.relation.tasks)
        for function in self._functions.values():
            match function:
                case Truth(AtMost() as comparison):
                    wide = [(w > 0, x) for w, x in terms_of(comparison) if self.graph.domains[x].size >= _WIDE]
                    if {sign for sign, x in wide if x in self.free} == {True, False}:
                        yield (x for _, x in wide)
