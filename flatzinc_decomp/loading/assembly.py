"""From problems to typed constraint graphs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.deadline import in_time, remaining
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.derivation import Means, Steps
from flatzinc_decomp.definitions.implications import implications, may_switch_a_difference
from flatzinc_decomp.definitions.planner import Plan, Planner, common_choice
from flatzinc_decomp.definitions.precedences import add_precedences
from flatzinc_decomp.definitions.redundancy import set_aside_redundant
from flatzinc_decomp.definitions.selections import add_selections
from flatzinc_decomp.definitions.tours import add_tours
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.definitions.views import add_view, common_layouts, has_no_rivals
from flatzinc_decomp.flatzinc.naming import Label, Labeller, constraint_types
from flatzinc_decomp.flatzinc.problem import Array, Listing, Output, Phase, Problem
from flatzinc_decomp.graph.model import ConstraintType, Cycle, Definition, Graph, VariableType, View, targets_of
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.linear import Linear
from flatzinc_decomp.loading.network import BUILDING, Network, build_network
from flatzinc_decomp.loading.overflow import guard_against_overflow
from flatzinc_decomp.loading.scopes import Scopes
from flatzinc_decomp.loading.simplification import needed_steps, simplify
from flatzinc_decomp.loading.unbounded import bound_free_cells
from flatzinc_decomp.loading.written import Draft, Rebuilt, Written

INTRODUCED = "introduced"


@dataclass(frozen=True)
class Assembled:
    """A graph, and what else the model says in terms of its variables."""

    graph: Graph
    outputs: tuple[Output, ...]
    search: tuple[Phase, ...]
    warm_start: Mapping[Var, int]
    listings: Mapping[str, Listing]
    written: Written | None


def assemble(
    problems: Sequence[tuple[Problem, Labeller]],
    decision: Collection[str] | None,
    deadline: float | None,
    all_solutions: bool = False,
) -> list[Assembled]:
    """The instances of one model, with the same decision arrays and the same names for constraint types."""
    originals = [problem.snapshot() for problem, _ in problems]
    asides = [set_aside_redundant(problem, deadline) for problem, _ in problems]
    plans = _plans(_planners([problem for problem, _ in problems], decision, deadline, all_solutions), decision)
    networks, labels, drafts = [], [], []
    for (problem, labeller), plan, aside, original in zip(problems, plans, asides, originals, strict=True):
        drafts.append(draft := Draft.of(original, [(problem, plan), aside]))
        networks.append(network := _network(problem, plan, aside, draft, deadline))
        rules = in_time((*network.rules, *network.redundant), deadline, BUILDING)
        labels.append([labeller.label(rule.origin) for rule in rules])
    ordinary = (label for own, network in zip(labels, networks, strict=True) for label in own[: len(network.rules)])
    types = constraint_types(ordinary, (label for own in labels for label in own))
    return [_graph(*parts, types, deadline) for parts in zip(networks, plans, labels, drafts, strict=True)]


def _network(
    problem: Problem, plan: Plan, aside: tuple[Problem, Plan], draft: Draft, deadline: float | None
) -> Network:
    by_cases = (targets[0] for derivation, targets in plan.taken if derivation.means == Means.CASES)
    if problem.floats_by_cases and not problem.floats_by_cases.issubset(by_cases):
        problem.caveats.add(Caveat.GRID)
        draft.problem.caveats.add(Caveat.GRID)
    network, redundant = build_network(problem, plan, deadline), build_network(*aside, deadline)
    network.steps += redundant.steps
    network.redundant = redundant.rules
    network = simplify(network, problem.wanted | _exchanged(problem, draft), deadline)
    derived = targets_of(network.steps)
    bound_free_cells(network, (x for array in plan.decisions for x in array.cells if x not in derived))
    remaining(deadline, BUILDING)
    guard_against_overflow(network)
    return network


def _exchanged(problem: Problem, draft: Draft) -> set[Var]:
    """The variables through which solutions pass between the searched graph and the model as written."""
    return {*draft.free, *(x for each in problem.recoveries for x in each.function.inputs)}


def _planners(
    problems: Sequence[Problem], decision: Collection[str] | None, deadline: float | None, all_solutions: bool
) -> list[Planner]:
    """Of the problems with views in place of the one-hot arrays that would be decisions, or that the user names."""

    def planners() -> list[Planner]:
        return [Planner(problem, deadline, all_solutions) for problem in problems]

    layouts, plain = common_layouts(problems, deadline, all_solutions), None
    if decision is not None:
        layouts = {name: own for name, own in layouts.items() if name in decision}
    elif layouts and not all(map(has_no_rivals, problems)):
        chosen = common_choice(plain := planners())
        layouts = {name: own for name, own in layouts.items() if own[0].array.name in chosen}
    for name, own in layouts.items():
        for problem, layout in zip(problems, own, strict=True):
            add_view(problem, name, layout)
    tours = [not all_solutions and add_tours(problem, decision or (), deadline) for problem in problems]
    kept = [array.name for array in problems[0].arrays] if all_solutions else decision or ()
    cases = [_restate_cases(problem, kept, deadline) for problem in problems]
    return plain if plain and not layouts and not any((*tours, *cases)) else planners()


def _restate_cases(problem: Problem, kept: Collection[str], deadline: float | None) -> bool:
    if not any(map(may_switch_a_difference, problem.items)):
        return False
    usage = Usage(problem)
    clauses = list(in_time(implications(usage), deadline, "looking for definitions"))
    return add_selections(usage, clauses) or add_precedences(usage, clauses, kept)


def _plans(planners: Sequence[Planner], decision: Collection[str] | None) -> list[Plan]:
    if decision is not None:
        for planner in planners:
            planner.check_choice(decision)
    names = common_choice(planners) if decision is None else {x for each in planners for x in each.completed(decision)}
    plans = [planner.plan(names, decision or ()) for planner in planners]
    if not any(plan.introduced for plan in plans):
        return plans
    name = _unused(INTRODUCED, plans[0].reasons)
    reason = {name: "local variables of the model or of a decomposition, which nothing determines"}
    return [
        replace(
            plan,
            decisions=(*plan.decisions, Array(name, "", ((1, len(plan.introduced)),), plan.introduced)),
            reasons=plan.reasons | reason,
        )
        for plan in plans
    ]


def _unused(name: str, taken: Collection[str]) -> str:
    return _unused(name + "_", taken) if name in taken else name


class _Numbering(dict[Var, Var]):
    """The graph's numbers: the decision cells first, then other variables as they are met."""

    def __init__(self, problem: Problem, decisions: Sequence[Array]) -> None:
        self._old = problem.domains
        self.domains: list[Domain] = []
        self.sources: list[Var] = []
        """The problem's number for each."""
        self.copies: Steps = []
        for x in (x for array in decisions for x in array.cells):
            if x in self and not self._old[x].is_fixed:
                self.copies.append(Definition(len(self.domains), Linear((1,), (self[x],), 0)))
            self.setdefault(x, len(self.domains))
            self.domains.append(self._old[x])
            self.sources.append(x)

    def __missing__(self, x: Var) -> Var:
        number = self[x] = len(self.domains)
        self.domains.append(self._old[x])
        self.sources.append(x)
        return number

    def all(self, xs: Vars) -> Vars:
        return tuple(map(self.__getitem__, xs))

    def view(self, view: View) -> View:
        return replace(view, rows=tuple(tuple([(self[x], value) for x, value in row]) for row in view.rows))

    def step(self, step: Definition | Cycle) -> Definition | Cycle:
        if isinstance(step, Definition):
            return Definition(self[step.target], step.function.renamed(self.__getitem__))
        return replace(step, definitions=tuple(map(self.definition, step.definitions)))

    def definition(self, definition: Definition) -> Definition:
        return Definition(self[definition.target], definition.function.renamed(self.__getitem__))


def _graph(
    network: Network,
    plan: Plan,
    labels: Sequence[Label],
    draft: Draft,
    types: Mapping[Label, ConstraintType],
    deadline: float | None,
) -> Assembled:
    problem = network.problem
    number = _Numbering(problem, plan.decisions)
    cell_count = len(number.domains)
    steps = [*map(number.step, in_time(network.steps, deadline, BUILDING)), *number.copies]
    rules = in_time((*network.rules, *network.redundant), deadline, BUILDING)
    relations = [rule.relation.renamed(number.__getitem__) for rule in rules]
    variable_types = _variable_types(network, plan, number)
    outputs = tuple(replace(output, cells=number.all(output.cells)) for output in problem.outputs)
    search = tuple(replace(phase, xs=number.all(phase.xs)) for phase in problem.search)
    objective = problem.objective and replace(problem.objective, variable=number[problem.objective.variable])
    warm_start = {number[x]: value for x, value in problem.warm_start.items()}
    reals = problem.reals.renamed(number.__getitem__)
    recoveries = tuple(map(number.definition, problem.recoveries))
    number.all(draft.free)
    remaining(deadline, BUILDING)
    derived = targets_of(steps)
    free = (x for x in range(cell_count) if x not in derived and not number.domains[x].is_fixed)
    read = needed_steps(steps, (x for relation in relations for x in relation.inputs))
    scopes = Scopes(free, in_time(read, deadline, BUILDING), number.domains)
    labelled = in_time(zip(labels, relations, (*network.rules, *network.redundant), strict=True), deadline, BUILDING)
    constraints = tuple(scopes.constraint(types[label].name, own, rule.is_met) for label, own, rule in labelled)
    count = len(network.rules)
    present = set(labels[:count])
    graph = Graph(
        domains=tuple(number.domains),
        variable_types=variable_types,
        definitions=tuple(steps),
        constraint_types=tuple(kind for label, kind in types.items() if label in present),
        constraints=constraints[:count],
        objective=objective,
        redundant=constraints[count:],
        caveats=frozenset(problem.caveats),
        reals=reals,
    )
    written = None
    if not draft.is_faithful or not graph.caveats.isdisjoint((Caveat.CUT, Caveat.OVERFLOW)):
        draft.forget_origins()
        written = Rebuilt(graph, draft, tuple(number.sources), recoveries)
    return Assembled(graph, outputs, search, warm_start, problem.listings, written)


def _variable_types(network: Network, plan: Plan, number: _Numbering) -> tuple[VariableType, ...]:
    found, start = [], 0
    chosen = {array.name for array in plan.decisions}
    for array in (*plan.decisions, *(array for array in network.problem.arrays if array.name not in chosen)):
        is_decision = array.name in chosen
        cells = tuple(range(start, start + len(array.cells))) if is_decision else number.all(array.cells)
        start += len(cells)
        found.append(
            VariableType(
                array.name,
                "decision" if is_decision else "derived",
                array.index_sets,
                cells,
                Domain.union(map(number.domains.__getitem__, cells)),
                plan.reasons[array.name],
                array.value_names,
                array.is_boolean,
                array.view and number.view(array.view),
            )
        )
    circuit = next((rule.relation for rule in network.rules if isinstance(rule.relation, VisitsAll)), None)
    if circuit:
        nodes, size = (circuit.first, circuit.first + len(circuit.xs) - 1), Domain.between(1, len(circuit.xs))
        name = _unused("order", plan.reasons)
        found.append(VariableType(name, "derived", (nodes,), (), size, "each node's position along the circuit"))
    return tuple(found)
