"""Values that follow along a circuit: `load[succ[i]] = load[i] + demand[i]`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flatzinc_decomp.core.domain import INFINITY, INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Standing, Steps
from flatzinc_decomp.definitions.implications import sum_variable
from flatzinc_decomp.definitions.inverses import Reads, surely_read
from flatzinc_decomp.definitions.monotonicity import DOWN, Effect
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.arithmetic import Maximum
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Element, Position
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, isolate, terms_of

Nodes = Mapping[Var, Sequence[int]]
"""Where each cell stands. After `vehicle[pickup] = vehicle[delivery]`, one cell stands at two nodes."""


@dataclass(frozen=True)
class Link:
    """How a node's own cell relates to the value that it reads at its successor."""

    read: Equation
    rule: Rule | None
    """None where the two are one variable."""


def route_derivations(usage: Usage, permuted: Iterable[tuple[Reads, Vars]]) -> Iterator[Derivation]:
    relations = (item.relation for item in usage.problem.items if isinstance(item, Rule))
    circuits = {(relation.xs, relation.first) for relation in relations if isinstance(relation, VisitsAll)}
    along = [(reads, xs) for reads, xs in permuted if (xs, reads.first) in circuits]
    for reads, xs in along:
        yield from _circuit_derivations(usage, reads, xs, [other.cells for other, own in along if own == xs])


def _circuit_derivations(usage: Usage, reads: Reads, xs: Vars, carried: Sequence[Vars]) -> Iterator[Derivation]:
    """One cell that is known otherwise anchors all the others. `carried` has all arrays along this circuit."""
    problem = usage.problem
    links = {
        node: _link(usage, reads.by_index[x], reads.cells[node]) for node, x in enumerate(xs) if x in reads.by_index
    }
    found = {node: link for node, link in links.items() if link}
    if not found or len(found) < len(links):
        return
    item, rules = next(iter(found.values())).read, [link.rule.relation for link in found.values() if link.rule]
    others = {x for rule in rules for x in rule.inputs} - {link.read.target for link in found.values() if link.rule}
    others |= {link.read.target for link in found.values() if not link.rule}
    pushed = any(isinstance(rule, AtMost) for rule in rules)
    covered = _derivable(problem, reads, found, {index - reads.first for index in surely_read(problem, reads, xs)})
    if covered and (not pushed or _may_push(list(found.values()), covered, problem)):
        needs = {*xs, *others, *(reads.cells[node] for node in found)} - covered.keys()
        define = partial(_forwards, reads, xs, found, covered, pushed)
        followers, standing = (
            _effect(usage, list(found.values()), covered, carried) if pushed else ((), Standing.IMPLIED)
        )
        yield Derivation(Means.CIRCUIT, item, tuple(needs), tuple(covered), define, False, 0, followers, standing)
    if not pushed and (pulled := _derivable(problem, reads, found, found.keys())):
        needs, define = {*xs, *others, *reads.cells} - pulled.keys(), partial(_backwards, reads, xs, found, pulled)
        yield Derivation(Means.CIRCUIT, item, tuple(needs), tuple(pulled), define, standing=Standing.IMPLIED)


def _derivable(problem: Problem, reads: Reads, links: Mapping[int, Link], reached: Collection[int]) -> Nodes:
    """The cells that stand only at these nodes. None without an anchor, or if a link reads another node's cell."""
    nodes: dict[Var, list[int]] = defaultdict(list)
    for node, cell in enumerate(reads.cells):
        nodes[cell].append(node)
    cells = {
        cell: own
        for cell, own in nodes.items()
        if not problem.domains[cell].is_fixed and all(node in reached for node in own)
    }
    for node, link in links.items():
        inputs = set(link.rule.relation.inputs) - {link.read.target} if link.rule else {link.read.target}
        if not cells.keys().isdisjoint(inputs - {reads.cells[node]}):
            return {}
    return cells if len(cells) < len(nodes) else {}


def _link(usage: Usage, read: Equation, own: Var) -> Link | None:
    is_fixed = usage.problem.domains[own].is_fixed
    reads_constant = usage.problem.domains[read.target].is_fixed
    if read.target == own or (is_fixed and (reads_constant or _is_given(usage, read))):
        return Link(read, None)
    if reads_constant:
        return None
    for item in usage.items[read.target]:
        if isinstance(item, Rule) and isinstance(item.relation, Equal | AtMost):
            weights = {x: weight for weight, x in terms_of(item.relation)}
            sign = weights[read.target]
            is_opposed = is_fixed or weights.get(own) == -sign
            if is_opposed and (sign == -1 or (sign == 1 and isinstance(item.relation, Equal))):
                return Link(read, item)
    floor = usage.problem.domains[read.target].low
    if is_fixed and len(usage.items[read.target]) == 1 and floor > -INFINITY:  # the rule has become a domain
        return Link(read, Rule(read.origin, AtMost((-1,), (read.target,), -floor)))
    return None


def _is_given(usage: Usage, read: Equation) -> bool:
    """Whether the value read is also the result of another function, as in `time[succ[depot]] = distance[..]`."""
    return any(
        isinstance(item, Equation) and item is not read and item.target == read.target
        for item in usage.items[read.target]
    )


def _may_push(links: Sequence[Link], covered: Nodes, problem: Problem) -> bool:
    """Whether each cell has an earliest value, given its predecessor's."""
    are_bounds = all(link.rule and isinstance(link.rule.relation, AtMost) for link in links)
    return are_bounds and all(len(own) == 1 and problem.domains[x].low > -INFINITY for x, own in covered.items())


def _effect(usage: Usage, links: Sequence[Link], covered: Nodes, carried: Sequence[Vars]) -> tuple[Vars, Standing]:
    """The cells of other arrays that follow if these are as early as they can be, and whether that does harm.

    The values that the links read fall with the cells. A link's other terms must stay as they are.
    """
    excused: list[Item] = [item for link in links for item in (link.read, link.rule) if item]
    excused += _orders_within_routes(usage, covered, carried)
    effect, falling = Effect(usage, excused), (*covered, *(link.read.target for link in links))
    is_harmless = all(len(usage.problem.domains[x].ranges) == 1 and effect.is_harmless(x, DOWN) for x in falling)
    terms = (x for link in links if link.rule for x in link.rule.relation.inputs)
    if is_harmless and effect.moved.isdisjoint(terms):
        return tuple(effect.moved & usage.named - covered.keys()), Standing.CHOSEN
    return (), Standing.HARMFUL


def _orders_within_routes(usage: Usage, covered: Nodes, carried: Sequence[Vars]) -> Iterator[Item]:
    """Precedences between nodes that share a vehicle, as a pickup and its delivery do. The route's order meets them."""
    for item in {item: None for x in covered for item in usage.items[x]}:
        if isinstance(item, Rule) and isinstance(order := item.relation, AtMost) and sorted(order.weights) == [-1, 1]:
            nodes = [covered[x][0] for x in order.xs if x in covered]
            if len(nodes) == 2 and any(cells[nodes[0]] == cells[nodes[1]] for cells in carried):
                yield item


def _solved(link: Link, target: Var, renamed: Mapping[Var, Var]) -> Linear:
    assert link.rule is not None and isinstance(link.rule.relation, Comparison)
    total = isolate(link.rule.relation, target)[1]
    return replace(total, xs=tuple(renamed.get(x, x) for x in total.xs))


def _node_variables(problem: Problem, nodes: Nodes, targets: Vars) -> dict[int, Var]:
    """A cell's further nodes get copies, or it could follow from itself. The model's constraints keep them equal."""
    return {
        node: problem.fresh(INTEGERS) if rank else cell for cell in targets for rank, node in enumerate(nodes[cell])
    }


def _forwards(
    reads: Reads, xs: Vars, links: Mapping[int, Link], covered: Nodes, pushed: bool, problem: Problem, targets: Vars
) -> Steps:
    """Each cell takes what its predecessor hands on."""
    before: Steps = []
    inside: Steps = []
    handed, variables = [], _node_variables(problem, covered, targets)
    least = min(problem.domains[cell].low for cell in targets)
    for node, link in links.items():
        renamed = {reads.cells[node]: variables[node]} if node in variables else {}
        value = renamed.get(link.read.target, link.read.target)
        if link.rule:
            value = sum_variable(problem, _solved(link, link.read.target, renamed), inside)
        if pushed and (floor := problem.domains[link.read.target].low) > least:
            inside.append(Definition(raised := problem.fresh(INTEGERS), Maximum((value, problem.constant(floor)))))
            value = raised
        handed.append(value)
    successors = tuple(xs[node] for node in links)
    for node, cell in variables.items():
        before.append(Definition(source := problem.fresh(INTEGERS), Position(successors, reads.first + node, 0)))
        inside.append(
            Definition(arrival := problem.fresh(INTEGERS) if pushed else cell, Element(source, tuple(handed), 0))
        )
        if pushed:
            inside.append(Definition(cell, Maximum((arrival, problem.constant(problem.domains[cell].low)))))
    return [*before, _cycle(inside, len(xs))]


def _backwards(
    reads: Reads, xs: Vars, links: Mapping[int, Link], pulled: Nodes, problem: Problem, targets: Vars
) -> Steps:
    """Each cell follows from its successor's."""
    inside: Steps = []
    variables = _node_variables(problem, pulled, targets)
    cells = tuple(variables.get(node, cell) for node, cell in enumerate(reads.cells))
    for node, cell in variables.items():
        link = links[node]
        ahead = problem.fresh(INTEGERS) if link.rule else cell
        inside.append(Definition(ahead, Element(xs[node], cells, reads.first)))
        if link.rule:
            inside.append(Definition(cell, _solved(link, reads.cells[node], {link.read.target: ahead})))
    return [_cycle(inside, len(xs))]


def _cycle(steps: Steps, nodes: int) -> Cycle:
    # Every sweep settles at least one more node.
    return Cycle(tuple(step for step in steps if isinstance(step, Definition)), nodes + 1, is_route=True)
