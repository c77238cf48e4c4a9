"""Successors that form one tour because a rank rises along every arc but those to one node.

Such are the constraints of Miller, Tucker and Zemlin, and `next[i] != 1 -> rank[next[i]] = rank[i] + 1`. They imply
`circuit`, which the search knows how to start and to keep. Ranks that serve nothing else become the places on the tour.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flatzinc_decomp.core.deadline import in_time
from flatzinc_decomp.core.domain import INTEGERS, Domain, clamp
from flatzinc_decomp.definitions.counting import Counting
from flatzinc_decomp.definitions.implications import Case, implications, switched
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Array, Equation, Item, Origin, Problem, Rule, variables_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Element, Position
from flatzinc_decomp.kinds.linear import Comparison, Equal, Linear, NotEqual, negation
from flatzinc_decomp.kinds.logic import Truth

Nodes = Mapping[int, Var]
"""The cells of an array, by index."""


@dataclass(slots=True)
class _Link:
    """The comparison holds if the tail's successor is among the heads, whose rank is then `entry`."""

    item: Item
    tail: int
    heads: Domain
    entry: Var | None
    comparison: Comparison


def add_tours(problem: Problem, kept: Collection[str], deadline: float | None) -> bool:
    """Tells whether it found one. The arrays in `kept` are to stay decisions."""
    found = False
    for successors in _permutations(problem):
        nodes = dict(enumerate(successors.cells, successors.index_sets[0][0]))
        arrays = [each for each in problem.arrays if each.name not in kept and _may_rank(problem, each, successors)]
        if not arrays:
            continue
        usage = Usage(problem)
        cases = list(in_time((*implications(usage), *switched(usage, 2)), deadline, "looking for tours"))
        for array in arrays:
            if _Tour(usage, nodes, dict(enumerate(array.cells, array.index_sets[0][0])), cases).add():
                found = True
                break
    return found


def _permutations(problem: Problem) -> list[Array]:
    """The arrays that permute their own indexes, and are not yet known to be a circuit."""
    domains, relations = problem.domains, [item.relation for item in problem.items if isinstance(item, Rule)]
    toured = {x for each in relations if isinstance(each, VisitsAll) for x in each.xs}
    distinct = [set(each.xs) for each in relations if isinstance(each, AllDifferent) and not each.exempt.ranges]
    found = []
    for array in (array for array in problem.arrays if len(array.index_sets) == 1 and len(array.cells) > 3):
        ((low, high),) = array.index_sets
        if toured.isdisjoint(array.cells) and any(each.issuperset(array.cells) for each in distinct):
            found += [array] * all(low <= domains[x].low and domains[x].high <= high for x in array.cells)
    return found


def _may_rank(problem: Problem, array: Array, successors: Array) -> bool:
    """The root may have no rank."""
    if len(array.index_sets) != 1 or array.has_value or not set(array.cells).isdisjoint(successors.cells):
        return False
    ((low, high),), ((first, last),) = array.index_sets, successors.index_sets
    is_wide = any(problem.domains[x].size > 2 for x in array.cells)
    return is_wide and first <= low and high <= last and len(set(array.cells)) >= last - first


class _Tour:
    def __init__(self, usage: Usage, successors: Nodes, ranks: Nodes, cases: Sequence[Case]) -> None:
        self._usage, self._problem, self._successors, self._ranks = usage, usage.problem, successors, ranks
        self._domains = usage.problem.domains
        self._tails = {x: node for node, x in successors.items()}
        self._entries_read = dict(self._reads())
        self._entries = {read.target: tail for read, tail in self._entries_read.items()}
        is_aliased = any(x in self._entries and not self._domains[x].is_fixed for x in ranks.values())
        if is_aliased or len(self._entries) < len(self._entries_read):
            self._entries_read, self._entries = {}, {}
        self._own = {x for x in (*ranks.values(), *self._entries) if not self._domains[x].is_fixed}
        self._links = list(self._linked(cases))

    def add(self) -> bool:
        for sign in (1, -1):
            rising = [link for link in self._links if self._step(link) * sign > 0]
            if rising and (root := self._root(rising)) is not None:
                self._place_linked(root, sign, rising[0].item.origin)
                return self._require_circuit(rising[0].item.origin)
        return self._place_counted()

    def _require_circuit(self, origin: Origin) -> bool:
        self._problem.items.append(Rule(origin, VisitsAll(tuple(self._successors.values()), min(self._successors))))
        return True

    def _reads(self) -> Iterator[tuple[Equation, int]]:
        """Those of the rank of a node's successor, and that node."""
        ranks = tuple(self._ranks.values())
        for item in self._usage.reads:
            if isinstance(read := item.function, Element) and read.xs == ranks:
                index, first = read.index, read.first
                match self._usage.functions.get(index):
                    case Linear((1,), (x,), shift) if index not in self._tails:
                        index, first = x, first - shift
                if index in self._tails and first == min(self._ranks):
                    yield item, self._tails[index]

    def _linked(self, cases: Sequence[Case]) -> Iterator[_Link]:
        rules = {item: None for x in self._entries for item in self._usage.items[x]}
        plain = [Case(r, (), r.relation) for r in rules if isinstance(r, Rule) and isinstance(r.relation, Comparison)]
        for case in (*plain, *cases):
            xs = case.comparison.xs
            if not xs or not self._own.issuperset(xs) or not (arcs := self._arcs(case)):
                continue
            tail, heads = arcs
            entries = [x for x in xs if x != self._ranks.get(tail)]
            named = self._ranks.get(heads.low) if heads.is_fixed else None
            if len(entries) <= 1 and all(x == named or self._entries.get(x) == tail for x in entries):
                yield _Link(case.item, tail, heads, entries[0] if entries else None, case.comparison)

    def _arcs(self, case: Case) -> tuple[int, Domain] | None:
        """The tail and the heads of those on which the case applies."""
        if not case.guard:
            tail = next(self._entries[x] for x in case.comparison.xs if x in self._entries)
            return tail, self._domains[self._successors[tail]]
        if len(case.guard) > 1 or not (test := self._usage.test_of(case.guard[0])) or test[0] not in self._tails:
            return None
        x, head, is_equal = test[0], Domain.between(test[1], test[1]), test[2]
        return self._tails[x], head if is_equal else self._domains[x].without(head)

    def _step(self, link: _Link) -> int:
        """1 if the head's rank has to be above the tail's, -1 if below, else 0."""
        comparison = link.comparison
        if link.entry is None or comparison.weights not in ((1, -1), (-1, 1)) or isinstance(comparison, NotEqual):
            return 0
        if not comparison.bound or (comparison.bound > 0 and not isinstance(comparison, Equal)):
            return 0
        return self._usage.weight(comparison, link.entry) * (1 if comparison.bound > 0 else -1)

    def _root(self, rising: Sequence[_Link]) -> int | None:
        """A node that every cycle passes, since all the arcs without a rising link touch it."""
        covered: dict[int, list[Domain]] = defaultdict(list)
        for link in rising:
            covered[link.tail].append(link.heads)
        roots = set(self._successors)
        for tail, x in self._successors.items():
            if (others := self._domains[x].without(Domain.union(covered[tail]))).ranges:
                roots &= {tail, others.low} if others.is_fixed else {tail}
        return min(roots, default=None)

    def _place_linked(self, root: int, sign: int, origin: Origin) -> None:
        """Where the places meet all the links, and the ranks either serve nothing else or have no other choice."""
        domains, count = self._domains, len(self._successors) - 1
        inner = [domains[x] for node, x in self._ranks.items() if node != root]
        if len(inner) < count or any(domain.is_fixed for domain in inner):
            return
        span, at_root = Domain.union(inner), domains[self._ranks[root]] if root in self._ranks else INTEGERS
        for least in (span.low + 1, span.low, span.high - count + 1):
            places, of_root = Domain.between(least, least + count - 1), clamp(least - 1, at_root.low, at_root.high)
            if self._allows(root, sign, places, of_root):
                met = self._met_items(root, of_root in places)
                is_free = self._are_idle(met) and not any(places.without(domain).ranges for domain in inner)
                is_forced = span == places or self._is_exact(root, sign)
                if is_free or (is_forced and (at_root.is_fixed or root not in self._ranks)):
                    self._replace(met, self._places(root, sign, least, of_root, origin))
                    return

    def _place_counted(self) -> bool:
        """With `rank[next[i]] = rank[i] mod n + 1` for all i, every cycle has n nodes."""
        domains, ranks, count = self._domains, self._ranks, len(self._successors)
        span = Domain.union(domains[x] for x in ranks.values())
        fixed = [node for node, x in ranks.items() if domains[x] != span]
        root = (*fixed, min(ranks))[0]
        if span.size != count or len(ranks) < count or len(fixed) > 1 or domains[ranks[root]].low != span.low:
            return False
        counter = Counting(self._usage, span)
        steps = {tail: counter.step(entry, ranks[tail]) for entry, tail in self._entries.items()}
        if len(self._entries) != count or len(steps) < count or any(step is None for step in steps.values()):
            return False
        origin = self._usage.items[next(iter(self._entries))][0].origin
        met = set[Item]().union(*filter(None, steps.values()), self._entries_read, self._distinct(set(ranks.values())))
        wanted = self._problem.wanted
        locals_ = {x for item in met for x in variables_of(item)} - {*ranks.values(), *self._tails}
        are_local = all(
            domains[x].is_fixed or (x not in wanted and met.issuperset(self._usage.items[x])) for x in locals_
        )
        if are_local and (domains[ranks[root]].is_fixed or self._are_idle(met)):
            self._replace(met, self._places(root, 1, span.low + 1, span.low, origin))
        return self._require_circuit(origin)

    def _replace(self, items: Collection[Item], definitions: Iterable[Item]) -> None:
        self._problem.items = [*(item for item in self._problem.items if item not in items), *definitions]

    def _is_exact(self, root: int, sign: int) -> bool:
        """Whether equations give the first rank after the root, and each from the one before."""
        exact = [link for link in self._links if isinstance(link.comparison, Equal) and link.entry is not None]
        starts = Domain.union(link.heads for link in exact if link.tail == root)
        is_given = any(tail == root and self._domains[x].is_fixed for x, tail in self._entries.items())
        is_started = is_given or not self._heads(root).without(Domain.union([starts, Domain.of([root])])).ranges
        return is_started and self._root([link for link in exact if self._step(link) == sign]) == root

    def _met_items(self, root: int, is_root_among_places: bool) -> set[Item]:
        """Those that hold once the ranks are places, and the definitions that only they read."""
        usage, wanted, ranks = self._usage, self._problem.wanted, set(self._ranks.values())
        links: dict[Item, list[_Link]] = defaultdict(list)
        for link in self._links:
            links[link.item].append(link)
        met = {item for item, own in links.items() if self._is_all_of(item, own)}
        met |= self._distinct(ranks - {self._ranks.get(root)} if is_root_among_places else ranks)
        equations = (item for x in self._own for item in usage.items[x] if isinstance(item, Equation))
        tests = [item for item in equations if isinstance(item.function, Truth) and usage.is_boolean(item.target)]
        for item in (*tests, *self._entries_read):
            if item.target not in wanted and all(other is item or other in met for other in usage.items[item.target]):
                met.add(item)
        return met

    def _distinct(self, ranks: Collection[Var | None]) -> set[Item]:
        """The constraints that some of these differ."""
        rules = {item for x in self._own for item in self._usage.items[x] if isinstance(item, Rule)}
        distinct = ((rule, rule.relation.xs) for rule in rules if isinstance(rule.relation, AllDifferent))
        return {rule for rule, xs in distinct if len(set(xs).intersection(ranks)) == len(xs)}

    def _is_all_of(self, item: Item, links: Sequence[_Link]) -> bool:
        """Whether the item says no more than these links of it."""
        link, xs = links[0], set(variables_of(item))
        if not isinstance(item, Rule) or item.relation is link.comparison:
            return isinstance(item, Rule)
        if not xs.issuperset(link.comparison.xs):  # a clause
            tests = (self._usage.relation_of(x) for x in xs)
            return len(xs) == 2 and any(test in (link.comparison, negation(link.comparison)) for test in tests)
        arcs = {(each.tail, each.heads.low) for each in links if each.heads.is_fixed}
        return len(xs) == 3 or (len(arcs) == 2 and arcs == {(head, tail) for tail, head in arcs})

    def _are_idle(self, met: Collection[Item]) -> bool:
        goal = self._problem.objective
        if not self._own.isdisjoint((*self._problem.reals.inputs, *([goal.variable] if goal else []))):
            return False
        return all(item in met for x in self._own for item in self._usage.items[x])

    def _allows(self, root: int, sign: int, places: Domain, of_root: int) -> bool:
        """Whether every tour meets the links, if its nodes after the root take these ranks in turn."""
        first, last = (places.low, places.high)[::sign]
        domains = self._domains
        if root in self._ranks and of_root not in domains[self._ranks[root]]:
            return False
        for entry, tail in self._entries.items():
            ahead = Domain.of([first]) if tail == root else places.without(Domain.of([first]))
            ahead = Domain.union([ahead, Domain.of([of_root])]) if root in self._heads(tail) else ahead
            if ahead.without(domains[entry]).ranges:
                return False
        for link in self._links:
            steps = [(of_root, first)]
            if link.tail != root:
                steps = [(last, of_root)] if root in link.heads else []
                if link.heads.ranges != ((root, root),):
                    steps += [(first, first + sign), (last - sign, last)]
                    if isinstance(link.comparison, NotEqual):  # the ends say nothing of the steps between them
                        return False
            if not all(_holds(link, *step) for step in steps):
                return False
        return True

    def _heads(self, tail: int) -> Domain:
        return self._domains[self._successors[tail]]

    def _places(self, root: int, sign: int, least: int, of_root: int, origin: Origin) -> Iterator[Item]:
        problem, successors = self._problem, tuple(self._successors.values())
        nodes, met = Domain.between(min(self._successors), max(self._successors)), [self._successors[root]]
        for _ in successors[2:]:
            yield Equation(origin, node := problem.fresh(nodes), Element(met[-1], successors, nodes.low))
            met.append(node)
        walk = tuple(met[::sign])
        for node, x in self._ranks.items():
            if not self._domains[x].is_fixed:
                yield Equation(origin, x, Linear((), (), of_root) if node == root else Position(walk, node, least))


def _holds(link: _Link, of_tail: int, of_head: int) -> bool:
    return link.comparison.renamed(lambda x: int(x == link.entry)).holds((of_tail, of_head))
