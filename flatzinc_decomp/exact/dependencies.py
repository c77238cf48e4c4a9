"""Who reads each variable, so that a change is followed through the graph without visiting the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import chain

from flatzinc_decomp.core.collector import collector_paused
from flatzinc_decomp.exact.ordering import Precedence, as_precedence
from flatzinc_decomp.graph.model import Constraint, Cycle, Definition, Graph, definitions_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Relation, Values, Var
from flatzinc_decomp.kinds.linear import AtMost, Comparison, negation, terms_of, weight_of
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.loading.simplification import needed_steps

Kept = Precedence | AtMost | None


class Dependencies:
    """Who reads each variable, among some constraints of a graph and the definitions that they need."""

    def __init__(self, graph: Graph, constraints: Iterable[Constraint], wanted: Iterable[Var] = ()) -> None:
        self.graph = graph
        self.relations = [constraint.relation for constraint in constraints]
        self._inputs = [relation.inputs for relation in self.relations]
        self.steps = needed_steps(graph.definitions, [*wanted, *(x for xs in self._inputs for x in xs)])
        self.distinct: dict[Var, list[frozenset[Var]]] = defaultdict(list)
        """For each variable, the sets that it is in and whose values all differ."""
        for relation in self.relations:
            if isinstance(relation, AllDifferent) and not relation.exempt.ranges:
                group = frozenset(relation.xs)
                for x in group:
                    self.distinct[x].append(group)

    @cached_property
    def step_readers(self) -> dict[Var, list[int]]:
        return _readers([x for each in definitions_of(step) for x in each.function.inputs] for step in self.steps)

    @cached_property
    def relation_readers(self) -> dict[Var, list[int]]:
        return _readers(self._inputs)

    @cached_property
    def size(self) -> int:
        """About how many terms CP-SAT would hold for all of it."""
        kinds = chain(self.relations, (each.function for step in self.steps for each in definitions_of(step)))
        return sum(kind.size(self.graph.domains) for kind in kinds)

    @cached_property
    def orderings(self) -> dict[Var, tuple[Kept, Kept]]:
        """For each reified comparison of two points in time, what keeps it false and what keeps it true.

        That is nothing where a change could break no constraint, as for the false half of a disjunction.
        """
        found, domains = {}, self.graph.domains
        for step in self.steps:
            match step:
                case Definition(target, Truth(AtMost() as comparison)):
                    if len({weight > 0 for weight, x in terms_of(comparison) if domains[x].size > 2}) == 2:
                        may_rise, may_fall = self._harmless_changes(target)
                        found[target] = _kept(negation(comparison), may_rise), _kept(comparison, may_fall)
        return found

    def _harmless_changes(self, x: Var) -> tuple[bool, bool]:
        """Whether a rise, and a fall, can break nothing."""
        readers = [self.relations[number] for number in self.relation_readers.get(x, ())]
        if x in self.step_readers or not all(isinstance(each, AtMost) for each in readers):
            return False, False
        weights = [weight_of(each, x) for each in readers if isinstance(each, AtMost)]
        return all(weight < 0 for weight in weights), all(weight > 0 for weight in weights)

    def spread(self, start: Iterable[Var], visit: Callable[[Definition | Cycle], Iterable[Var]]) -> list[Relation]:
        """Visits, in order, each step that reads a changed variable; `visit` tells which of its targets changed.

        Returns the relations that read one.
        """
        changed, readers = list(start), self.step_readers
        queued = {number for x in changed for number in readers.get(x, ())}
        queue = sorted(queued)
        while queue:
            for target in visit(self.steps[heappop(queue)]):
                changed.append(target)
                for number in readers.get(target, ()):
                    if number not in queued:
                        queued.add(number)
                        heappush(queue, number)
        touched = set[int]().union(*[self.relation_readers.get(x, ()) for x in changed])
        return [self.relations[number] for number in sorted(touched)]

    def updated(self, solution: Values, cells: Sequence[int]) -> list[int] | None:
        """The values once a solution's cells have become these, or None if that breaks a constraint.

        Only the variables that the constraints read, and those wanted, are brought up to date.
        """
        graph, values = self.graph, list(solution)
        changed = [x for x in graph.free_cells if cells[x] != values[x]]
        for x in changed:
            values[x] = cells[x]

        def recompute(step: Definition | Cycle) -> list[Var]:
            graph.compute(step, values)
            return [each.target for each in definitions_of(step) if values[each.target] != solution[each.target]]

        if not all(values[x] in graph.domains[x] for x in changed):
            return None
        return values if all(relation.holds(values) for relation in self.spread(changed, recompute)) else None


def _kept(comparison: Comparison, is_needless: bool) -> Kept:
    assert isinstance(comparison, AtMost)
    return None if is_needless else as_precedence(comparison) or comparison


@collector_paused()
def _readers(inputs: Iterable[Iterable[Var]]) -> dict[Var, list[int]]:
    readers = defaultdict(list)
    for number, xs in enumerate(inputs):
        for x in set(xs):
            readers[x].append(number)
    return dict(readers)
