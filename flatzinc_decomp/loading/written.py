"""The model as written, from which all proofs come and against which every solution is checked.

The graph that is searched may lose solutions, or gain some, by the ways in which it derives variables. The written one
computes a variable only where a constraint of the model is itself the definition. Any other variable is free.
"""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.collector import collector_paused
from flatzinc_decomp.core.domain import INFINITY, INTEGERS, Domain, clamp
from flatzinc_decomp.definitions.derivation import Closure, Derivation, Derivations, Standing, direct_derivations
from flatzinc_decomp.definitions.planner import Plan
from flatzinc_decomp.flatzinc.problem import Channel, Item, Origin, Problem, Rule
from flatzinc_decomp.graph.model import Constraint, Definition, Graph, Objective, VariableType, definitions_of
from flatzinc_decomp.kinds.base import Values, Var, Vars
from flatzinc_decomp.kinds.linear import AtMost
from flatzinc_decomp.loading.network import Network, build_network
from flatzinc_decomp.loading.overflow import guard_against_overflow
from flatzinc_decomp.loading.simplification import simplify
from flatzinc_decomp.loading.unbounded import bound_free_cells

_NOWHERE = Origin("")
_UNUSED = Domain.between(0, 0)
_BUILDING = threading.Lock()


@dataclass(frozen=True)
class Draft:
    """A problem as it was before any step that could lose a solution, and the part of its plan that cannot."""

    problem: Problem
    plan: Plan
    free: Vars
    """The searched graph has to give each of these a value."""
    is_faithful: bool
    """Whether the plan took no other step, the problem was not changed, and its objective has all its goals."""

    @staticmethod
    def of(original: Problem, planned: Sequence[tuple[Problem, Plan]]) -> Draft:
        """`planned` is what has become of the problem: its ordinary part, and its redundant one."""
        size, own = len(original.domains), set(original.items)
        domains, items = planned[0][0].domains, set[Item]().union(*(problem.items for problem, _ in planned))
        narrowed = [x for x, domain in enumerate(original.domains) if domain is not domains[x]]
        is_unchanged = not narrowed and own == items
        free = [x for _, plan in planned for array in plan.decisions for x in array.cells]
        free += [x for x in narrowed if domains[x].is_fixed]
        taken, is_faithful, stated = [], is_unchanged, Standing.STATED
        for pair in chain.from_iterable(plan.taken for _, plan in planned):
            derivation, targets = pair
            if derivation.item in own and (
                derivation.standing is stated or (is_unchanged and _is_needed(derivation, targets, original))
            ):
                taken.append(pair)
            else:
                free += targets
                is_faithful = False
        derived = {x for _, targets in taken for x in targets}
        free = [x for x in dict.fromkeys(free) if x < size and x not in derived and not original.domains[x].is_fixed]
        if not is_unchanged:  # the plan does not know the definitions that were removed
            fixed = (x for x, domain in enumerate(original.domains) if domain.is_fixed)
            known = frozenset(chain(fixed, free, derived))
            taken += Closure(Derivations(list(direct_derivations(original)), known)).taken
        return Draft(original, Plan((), (), taken, {}), tuple(free), is_faithful and not original.later_goals)

    @collector_paused()
    def graph(self, expected: Mapping[Var, Domain], most_cost: int | None = None, is_relaxed: bool = False) -> Graph:
        """Its variables are the problem's, and all are cells. That spares a copy of every constraint.

        A relaxed one has no objective, and no constraint that depends on an integer whose domain had to be cut.
        """
        problem, objective = self.problem.snapshot(), self.problem.objective
        network = build_network(problem, self.plan, None)
        if objective and most_cost is not None:
            network.rules.append(Rule(_NOWHERE, AtMost((objective.sign,), (objective.variable,), most_cost)))
        wanted = problem.wanted | {goal.variable for goal in problem.later_goals}
        network = simplify(network, wanted, None)
        definitions = [each for step in network.steps for each in definitions_of(step)]
        derived = {each.target for each in definitions}
        used = wanted.union(derived, *(each.function.inputs for each in definitions))
        used.update(*(rule.relation.inputs for rule in network.rules))
        cut = bound_free_cells(network, sorted(used - derived), expected)
        if is_relaxed:
            network, objective = _without(network, cut), None
            problem.caveats -= {Caveat.CUT, Caveat.GOALS}
        guard_against_overflow(network)
        domains = [domain if x in used else _UNUSED for x, domain in enumerate(problem.domains)]
        for x in (x for x in self.free if x not in used):  # the searched graph may have it as a cell
            domains[x] = Domain.of([clamp(0, *problem.domains[x].ranges[0])])
        cells = VariableType("", "decision", ((1, len(domains)),), tuple(range(len(domains))), INTEGERS)
        constraints = tuple(Constraint("", rule.relation, ()) for rule in network.rules)
        steps, caveats = tuple(network.steps), frozenset(problem.caveats)
        return Graph(tuple(domains), (cells,), steps, (), constraints, objective, (), caveats, problem.reals)

    def forget_origins(self) -> None:
        """Their paths would take more memory than all the rest."""
        for item in self.problem.items:
            if not isinstance(item, Channel):
                item.origin = _NOWHERE


def _without(network: Network, xs: Collection[Var]) -> Network:
    """All that does not depend on these variables."""
    dependent, steps = set(xs), []
    for step in network.steps:
        if any(not dependent.isdisjoint(each.function.inputs) for each in definitions_of(step)):
            dependent.update(each.target for each in definitions_of(step))
        else:
            steps.append(step)
    rules = [rule for rule in network.rules if dependent.isdisjoint(rule.relation.inputs)]
    return Network(network.problem, steps, rules)


def _is_needed(derivation: Derivation, targets: Vars, original: Problem) -> bool:
    """A free variable without bounds would have to be cut, and that forfeits the proof."""
    return derivation.standing == Standing.IMPLIED and any(original.domains[x].magnitude >= INFINITY for x in targets)


class Written:
    """For a searched graph that is the model as written already. "Searched" values are in that graph's numbering."""

    def __init__(self, searched: Graph) -> None:
        self.searched = searched
        self.later_goals: Sequence[Objective] = ()
        """Those of a hierarchy that the objective has no room for."""

    @property
    def graph(self) -> Graph:
        return self.searched

    def variable(self, x: Var) -> Var | None:
        """Its own number for a variable of the searched graph, if the model has that."""
        return x

    def lifted(self, searched: Values) -> list[int]:
        """All of its values, from the searched graph's cells. A search leaves stale what no constraint reads."""
        return self.searched.evaluate(searched[: self.searched.cell_count])

    def restored(self, lowered: Values) -> list[int]:
        """The inverse of `lowered`."""
        return self.lifted(lowered)

    def lowered(self, values: Values) -> list[int]:
        """The searched graph's variables with these values, whether or not it would derive them so."""
        return list(values)

    def tighten(self, most_cost: int) -> bool:
        """Leaves out the dearer solutions if that bounds integers which had to be cut. Tells whether it did."""
        return False

    def relaxed(self, most_cost: int | None) -> Graph:
        """For a graph with the caveat `CUT`: one that allows more than the model does, up to this cost."""
        raise NotImplementedError


class Rebuilt(Written):
    """A graph of its own, which is built when it is first needed."""

    def __init__(self, searched: Graph, draft: Draft, sources: Vars, recoveries: Sequence[Definition]) -> None:
        """`sources` has the problem's number for each searched variable. `recoveries` give the cells that are new."""
        super().__init__(searched)
        self._draft, self._sources, self._recoveries = draft, sources, recoveries
        self.later_goals, free = draft.problem.later_goals, set(draft.free)
        self._places = {source: x for x, source in reversed(list(enumerate(sources))) if source in free}
        self._graph: Graph | None = None
        self._most_cost: int | None = None

    @property
    def graph(self) -> Graph:
        if self._graph is None:
            with _BUILDING:
                self._graph = self._graph or self._built(None)
        return self._graph

    def variable(self, x: Var) -> Var | None:
        return self._sources[x] if self._sources[x] < len(self._draft.problem.domains) else None

    def lifted(self, searched: Values) -> list[int]:
        return self.restored(super().lifted(searched))

    def restored(self, lowered: Values) -> list[int]:
        graph = self.graph
        cells = [domain.low for domain in graph.domains]
        for source, x in self._places.items():
            if not graph.domains[source].is_fixed:
                cells[source] = lowered[x]
        return graph.evaluate(cells)

    def lowered(self, values: Values) -> list[int]:
        own, pairs = self._draft.problem.domains, zip(self._sources, self.searched.domains, strict=True)
        found = [values[x] if x < len(own) and not own[x].is_fixed else domain.low for x, domain in pairs]
        for recovery in self._recoveries:
            found[recovery.target] = recovery.function.value(found)
        return found

    def tighten(self, most_cost: int) -> bool:
        if self.graph.caveats.isdisjoint((Caveat.CUT, Caveat.OVERFLOW)) or most_cost == self._most_cost:
            return False
        self._most_cost, graph = most_cost, self._built(most_cost)
        if is_better := graph.caveats < self.graph.caveats:
            self._graph = graph
        return is_better

    def relaxed(self, most_cost: int | None) -> Graph:
        return self._draft.graph({}, most_cost, is_relaxed=True)

    def _built(self, most_cost: int | None) -> Graph:
        return self._draft.graph({source: self.searched.domains[x] for source, x in self._places.items()}, most_cost)
