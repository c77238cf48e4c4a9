"""Carries out a plan: each item of the problem becomes a definition or a check."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from flatzinc_decomp.core.deadline import in_time
from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, INTEGERS, Domain
from flatzinc_decomp.definitions.derivation import Means, Steps
from flatzinc_decomp.definitions.planner import Plan
from flatzinc_decomp.definitions.ranges import is_implied, range_of
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Item, Origin, Problem, Rule
from flatzinc_decomp.graph.model import Cycle, Definition, definitions_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, negation
from flatzinc_decomp.kinds.logic import Member, Truth

BUILDING = "building the constraint graph"


@dataclass
class Network:
    """Definitions in order, and the rules to check. The domain of a derived variable no longer restricts it."""

    problem: Problem
    steps: Steps = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    redundant: list[Rule] = field(default_factory=list)


def build_network(problem: Problem, plan: Plan, deadline: float | None) -> Network:
    network = Network(problem)
    owners = {x: array.name for array in reversed(problem.arrays) for x in array.cells}
    domains, inverse = problem.domains, Means.INVERSE
    replaced, met, restating, inverted = set[Item](), set[Item](), list[Rule](), {}
    for derivation, targets in in_time(plan.taken, deadline, BUILDING):
        for step in derivation.define(problem, targets):
            network.steps.append(step)
            if type(step) is Definition and type(step.function) is Truth and domains[step.target] is BOOLEAN:
                continue
            for definition in definitions_of(step):
                owner = owners.get(definition.target)
                origin = Origin("", array=owner) if owner else derivation.item.origin
                _check_domain(network, definition, origin, isinstance(step, Cycle))
        if derivation.replaces_item:
            replaced.add(derivation.item)
        elif derivation.means is inverse:
            inverted[id(derivation.item)] = derivation.needs, set(targets)
        if derivation.met:
            met.update(derivation.met)
        if derivation.restated:
            replaced.update(derivation.restated)
            restating += derivation.instead
    network.rules += [rule for rule in restating if not is_implied(rule.relation, domains)]
    for item in in_time(problem.items, deadline, BUILDING):
        if isinstance(item, Channel):
            source, computed = inverted.get(id(item), (item.sides[0], set()))
            _check_channel(network, item, item.sides.index(source), computed)
        elif item in replaced:
            continue
        elif isinstance(item, Equation):
            _check_equation(network, item.origin, item.target, item.function)
        elif item.origin.part or not is_implied(item.relation, problem.domains):
            network.rules.append(replace(item, is_met=True) if item in met else item)
    return network


def _check_domain(network: Network, definition: Definition, origin: Origin, is_circular: bool) -> None:
    """Checks what the definition does not imply. It may count on its inputs' domains, as they are checked in turn."""
    domains, x, function = network.problem.domains, definition.target, definition.function
    allowed = domains[x]
    if isinstance(function, Truth) and allowed.ranges == BOOLEAN.ranges and not is_circular:
        return
    possible = INTEGERS if is_circular else range_of(function, network.problem, with_holes=len(allowed.ranges) > 1)
    if possible is allowed:
        return
    network.rules.extend(Rule(origin, relation) for relation in _restrictions(x, possible, allowed))
    if (both := possible.intersection(allowed)).ranges:
        domains[x] = both


def _restrictions(x: Var, possible: Domain, allowed: Domain) -> Iterator[Relation]:
    """Bounds where they will do, because a search can tell how far off they are."""
    if (
        len(allowed.ranges) > 1
        and possible.intersection(Domain.between(allowed.low, allowed.high)).without(allowed).ranges
    ):
        yield Member(x, allowed)
        return
    if possible.low < allowed.low > -INFINITY:
        yield AtMost((-1,), (x,), -allowed.low)
    if possible.high > allowed.high < INFINITY:
        yield AtMost((1,), (x,), allowed.high)


def _check_equation(network: Network, origin: Origin, target: Var, function: Function) -> None:
    problem = network.problem
    value = problem.domains[target]
    if value.is_fixed and isinstance(function, Truth) and isinstance(function.relation, Comparison):
        network.rules.append(Rule(origin, function.relation if value.low else negation(function.relation)))
        return
    result = problem.fresh(range_of(function, problem))
    network.steps.append(Definition(result, function))
    network.rules.append(Rule(origin, problem.comparison(Equal, (1, -1), (result, target), 0)))


def _check_channel(network: Network, channel: Channel, side: int, computed: set[Var]) -> None:
    """One side is a permutation, and each cell of the other that was not computed from it points to its own index."""
    source, other = channel.sides[side], channel.sides[1 - side]
    network.rules.append(Rule(channel.origin, AllDifferent(source, Domain(()))))
    is_repeated = len(set(other)) < len(other)
    for index, x in enumerate(other, channel.firsts[1 - side]):
        if x not in computed or is_repeated:
            pointed_at = Element(x, source, channel.firsts[side])
            _check_equation(network, channel.origin, network.problem.constant(index), pointed_at)
