"""Arrays that are read through a permutation: `pred[succ[i]] = i`, or `load[succ[i]] = load[i] + demand[i]`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from flatzinc_decomp.cases import sum_variable
from flatzinc_decomp.domain import Domain
from flatzinc_decomp.flatzinc import INFINITY, INTEGERS
from flatzinc_decomp.functions import Element, Linear, Maximum, Position
from flatzinc_decomp.graph import Cycle, Definition
from flatzinc_decomp.kind import Var, Vars
from flatzinc_decomp.problem import Channel, Equation, Item, Problem, Rule, terms_of
from flatzinc_decomp.pushing import DOWN, Effect
from flatzinc_decomp.relations import AllDifferent, AtMost, Comparison, Equal, VisitsAll
from flatzinc_decomp.usage import Usage
from flatzinc_decomp.ways import Means, Steps, Way, isolate


@dataclass(frozen=True)
class Reads:
    """Equations `cells[index] = target`, by their index variable. The first cell has index `first`."""

    cells: Vars
    first: int
    by_index: Mapping[Var, Equation]


@dataclass(frozen=True)
class Link:
    """How a node's own cell relates to the value that it reads at its successor."""

    read: Equation
    rule: Rule | None
    """None where the two are one variable."""


def permuted_ways(usage: Usage) -> Iterator[Way]:
    problem = usage.problem
    relations = [item.relation for item in problem.items if isinstance(item, Rule)]
    distinct = [r.xs for r in relations if isinstance(r, AllDifferent) and not r.exempt.ranges]
    distinct += [side for item in problem.items if isinstance(item, Channel) for side in item.sides]
    circuits = {(r.xs, r.first) for r in relations if isinstance(r, VisitsAll)}
    containing: dict[Var, list[Vars]] = defaultdict(list)
    for xs in distinct:
        for x in xs:
            containing[x].append(xs)
    for reads in _all_reads(usage):
        values = {problem.domains[read.target] for read in reads.by_index.values()}
        # Indexes that read different constants differ, even if no constraint says so.
        implied = (
            [tuple(reads.by_index)] if len(values) == len(reads.by_index) and all(v.is_fixed for v in values) else []
        )
        for xs in dict.fromkeys((*implied, *containing[next(iter(reads.by_index))])):
            if len(xs) == len(reads.cells):
                if covered := _covered(problem, reads, xs):
                    yield _scatter_way(problem, reads, xs, covered)
                if (xs, reads.first) in circuits:
                    yield from _circuit_ways(usage, reads, xs, covered)


def _all_reads(usage: Usage) -> Iterator[Reads]:
    groups: dict[tuple[Vars, int], dict[Var, Equation]] = defaultdict(dict)
    for item in usage.problem.items:
        if isinstance(item, Equation) and isinstance(item.function, Element):
            index, first = item.function.index, item.function.first
            match usage.functions.get(index):
                case Linear((1,), (x,), shift) if index not in usage.named:
                    index, first = x, first - shift
            groups[item.function.xs, first].setdefault(index, item)
    return (Reads(cells, first, by_index) for (cells, first), by_index in groups.items() if len(by_index) > 1)


def _covered(problem: Problem, reads: Reads, xs: Vars) -> dict[Var, int]:
    """The cells, with their indexes, that some equation is sure to read if `xs` are all different."""
    indexes = Domain.between(reads.first, reads.first + len(xs) - 1)
    if any(problem.domains[x].without(indexes).ranges for x in xs):
        return {}
    sure = indexes.without(Domain.union(problem.domains[x] for x in xs if x not in reads.by_index))
    cells = ((reads.cells[index - reads.first], index) for index in sure)
    return {cell: index for cell, index in cells if not problem.domains[cell].is_fixed}


def _scatter_way(problem: Problem, reads: Reads, xs: Vars, covered: Mapping[Var, int]) -> Way:
    indexes = tuple(x for x in xs if x in reads.by_index)
    values = tuple(reads.by_index[x].target for x in indexes)

    def define(targets: Vars) -> Steps:
        steps: Steps = []
        for cell in targets:
            reader = problem.fresh(INTEGERS)
            steps.append(Definition(reader, Position(indexes, covered[cell], 0)))
            steps.append(Definition(cell, Element(reader, values, 0)))
        return steps

    return Way(Means.INVERSE, reads.by_index[indexes[0]], indexes + values, tuple(covered), define)


def _circuit_ways(usage: Usage, reads: Reads, xs: Vars, covered: Mapping[Var, int]) -> Iterator[Way]:
    """Along a circuit, one cell that is known otherwise anchors all the others."""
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
    if 0 < len(covered) < len(xs) and (not pushed or _may_push(usage, list(found.values()), covered)):
        needs = {*xs, *others, *(reads.cells[node] for node in found)} - covered.keys()
        define = partial(_forwards, problem, xs, found, covered, pushed)
        yield Way(Means.CIRCUIT, item, tuple(needs), tuple(covered), define)
    pulled = {reads.cells[node]: node for node in found if not problem.domains[reads.cells[node]].is_fixed}
    if len(pulled) < len(xs) and not pushed:
        define = partial(_backwards, problem, reads, xs, found, pulled)
        yield Way(Means.CIRCUIT, item, tuple({*xs, *others, *reads.cells} - pulled.keys()), tuple(pulled), define)


def _link(usage: Usage, read: Equation, own: Var) -> Link | None:
    is_fixed = usage.problem.domains[own].is_fixed
    if read.target == own or usage.problem.domains[read.target].is_fixed or (is_fixed and _is_given(usage, read)):
        return Link(read, None) if read.target == own or is_fixed else None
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


def _may_push(usage: Usage, links: Sequence[Link], covered: Mapping[Var, int]) -> bool:
    """Whether every cell can be as early as its predecessor allows."""
    domains = usage.problem.domains
    if not all(
        link.rule and isinstance(link.rule.relation, AtMost) and len(usage.items[link.read.target]) <= 2
        for link in links
    ):
        return False
    excused: list[Item] = [item for link in links for item in (link.read, link.rule) if item]
    effect = Effect(usage, excused)
    return all(
        len(domains[x].ranges) == 1 and domains[x].low > -INFINITY and effect.is_harmless(x, DOWN) for x in covered
    )


def _solved(link: Link, target: Var) -> Linear:
    assert link.rule is not None and isinstance(link.rule.relation, Comparison)
    return isolate(link.rule.relation, target)[1]


def _forwards(
    problem: Problem,
    xs: Vars,
    links: Mapping[int, Link],
    covered: Mapping[Var, int],
    pushed: bool,
    targets: Vars,
) -> Steps:
    """Each cell takes what its predecessor hands on."""
    before: Steps = []
    inside: Steps = []
    handed = []
    for link in links.values():
        value = sum_variable(problem, _solved(link, link.read.target), inside) if link.rule else link.read.target
        if pushed and (floor := problem.domains[link.read.target].low) > -INFINITY:
            inside.append(Definition(raised := problem.fresh(INTEGERS), Maximum((value, problem.constant(floor)))))
            value = raised
        handed.append(value)
    successors = tuple(xs[node] for node in links)
    for cell in targets:
        before.append(Definition(source := problem.fresh(INTEGERS), Position(successors, covered[cell], 0)))
        inside.append(
            Definition(arrival := problem.fresh(INTEGERS) if pushed else cell, Element(source, tuple(handed), 0))
        )
        if pushed:
            inside.append(Definition(cell, Maximum((arrival, problem.constant(problem.domains[cell].low)))))
    return [*before, _cycle(inside, len(xs))]


def _backwards(
    problem: Problem, reads: Reads, xs: Vars, links: Mapping[int, Link], pulled: Mapping[Var, int], targets: Vars
) -> Steps:
    """Each cell follows from its successor's."""
    inside: Steps = []
    for cell in targets:
        link = links[pulled[cell]]
        ahead = problem.fresh(INTEGERS) if link.rule else cell
        inside.append(Definition(ahead, Element(xs[pulled[cell]], reads.cells, reads.first)))
        if link.rule:
            total = _solved(link, cell)
            inside.append(
                Definition(
                    cell,
                    Linear(
                        total.weights, tuple(ahead if x == link.read.target else x for x in total.xs), total.constant
                    ),
                )
            )
    return [_cycle(inside, len(xs))]


def _cycle(steps: Steps, nodes: int) -> Cycle:
    # Every sweep settles at least one more node.
    return Cycle(tuple(step for step in steps if isinstance(step, Definition)), nodes + 1)
