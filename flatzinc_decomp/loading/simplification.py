"""Makes a network cheaper to evaluate, without changing any verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from flatzinc_decomp.core.deadline import in_time
from flatzinc_decomp.core.domain import BOOLEAN
from flatzinc_decomp.definitions.derivation import Steps
from flatzinc_decomp.flatzinc.problem import Problem, Rule
from flatzinc_decomp.graph.model import Cycle, Definition, definitions_of
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import Comparison, Linear, terms_of
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.loading.gathering import MANY, Tests
from flatzinc_decomp.loading.network import BUILDING, Network


def simplify(network: Network, wanted: Collection[Var], deadline: float | None) -> Network:
    """Folds sums into their readers, then drops the definitions that neither a rule nor `wanted` needs."""
    cycles = (step for step in network.steps if isinstance(step, Cycle))
    definitions = chain([step for step in network.steps if isinstance(step, Definition)], *map(definitions_of, cycles))
    readers = Counter(chain.from_iterable([definition.function.inputs for definition in definitions]))
    readers.update(chain.from_iterable(rule.relation.inputs for rule in (*network.rules, *network.redundant)))
    readers.update(wanted)
    folder = _Folder(network.problem, readers)
    for step in in_time(network.steps, deadline, BUILDING):
        folder.steps.append(step if isinstance(step, Cycle) else folder.definition(step))
    rules, redundant = (
        [folder.rule(rule) for rule in in_time(own, deadline, BUILDING)] for own in (network.rules, network.redundant)
    )
    rules = [rule for rule in rules if not folder.tests.always_holds(rule.relation)]
    roots = [*wanted, *(x for rule in (*rules, *redundant) for x in rule.relation.inputs)]
    return Network(network.problem, needed_steps(folder.steps, roots), rules, redundant)


def needed_steps(steps: Sequence[Definition | Cycle], roots: Iterable[Var]) -> Steps:
    needed = set(roots)
    kept: Steps = []
    for step in reversed(steps):
        if isinstance(step, Definition):
            if step.target in needed:
                kept.append(step)
                needed.update(step.function.inputs)
        elif any(definition.target in needed for definition in step.definitions):
            kept.append(step)
            for definition in step.definitions:
                needed.update(definition.function.inputs)
    return kept[::-1]


class _Folder:
    _LONGEST = 200
    """A longer sum is not copied, or a chain of sums would take quadratic time."""
    _LARGEST = 2**53
    """Of a term that folding makes. It leaves room for the rest of the sum."""

    def __init__(self, problem: Problem, readers: Counter[Var]) -> None:
        self._problem = problem
        self._readers = readers
        self._sums: dict[Var, Linear] = {}
        self.steps: Steps = []
        """Those that are done. A sum may add helpers, which come before it."""
        self.tests = Tests(problem, self.steps)

    def definition(self, definition: Definition) -> Definition:
        function = self._function(definition.function)
        if isinstance(function, Linear):
            self._sums[definition.target] = function
        self.tests.note(definition.target, function)
        return definition if function is definition.function else Definition(definition.target, function)

    def rule(self, rule: Rule) -> Rule:
        return Rule(rule.origin, self.relation(rule.relation), None, rule.is_met)

    def relation(self, relation: Relation) -> Relation:
        if not isinstance(relation, Comparison):
            return relation
        has_tests = len(relation.xs) >= MANY and self.tests.are_many_in(relation)
        if not has_tests and self._sums.keys().isdisjoint(relation.xs):
            return relation
        total = self._sum(terms_of(relation), 0)
        total = self.tests.gathered(total) if has_tests else total
        return type(relation)(total.weights, total.xs, relation.bound - total.constant)

    def _function(self, function: Function) -> Function:
        if type(function) is Truth:
            relation = self.relation(function.relation)
            return function if relation is function.relation else Truth(relation)
        domains = self._problem.domains
        match function:
            case Linear():
                total = self._sum(terms_of(function), function.constant)
                total = self.tests.gathered(total) if self.tests.are_many_in(total) else self._across_sums(total)
                return self.tests.only_helper(total) or total
            case Lookup() | Element():
                access = self._access(function)
                return self._function(step) if (step := self._as_step(access)) else access
            case Count(weights, xs, wanted) if domains[wanted].is_fixed:
                kept = [at for at, x in enumerate(xs) if weights[at] and domains[wanted].low in domains[x]]
                if len(kept) < len(xs):
                    return Count(tuple(weights[at] for at in kept), tuple(xs[at] for at in kept), wanted)
        return function

    def _across_sums(self, total: Linear) -> Linear:
        """The products of one pair may lie in several sums, such as a named one for each group."""
        known = self.tests.products.known
        sums = (x for x in total.xs if self._readers[x] <= 2 and x in self._sums) if known else ()
        opened = {x for x in sums if len(self._sums[x].xs) >= MANY and self._sums[x].xs[-1] in known}
        if len(opened) < 2 or not self.tests.are_many_in(spread := self._sum(terms_of(total), total.constant, opened)):
            return total
        gathered = self.tests.gathered(spread)
        return gathered if 2 * len(gathered.xs) <= len(spread.xs) else total

    def _sum(self, terms: Iterable[tuple[int, Var]], constant: int, opened: Container[Var] = ()) -> Linear:
        """Short sums among the terms are written out, and the `opened` ones."""
        weights: dict[Var, int] = {}
        for weight, x in terms:
            inner = self._sums.get(x)
            is_short = inner and (len(inner.xs) <= 1 or (self._readers[x] == 1 and len(inner.xs) <= self._LONGEST))
            if inner and (is_short or x in opened) and (weight in (1, -1) or not self._overflows(weight, x, inner)):
                constant += weight * inner.constant
                for factor, y in terms_of(inner):
                    weights[y] = weights.get(y, 0) + weight * factor
            else:
                weights[x] = weights.get(x, 0) + weight
        xs = tuple(x for x, weight in weights.items() if weight)
        return Linear(tuple(weights[x] for x in xs), xs, constant)

    def _overflows(self, weight: int, x: Var, inner: Linear) -> bool:
        """A small sum can have large terms, as the difference of two timestamps has."""
        domains = self._problem.domains
        size = abs(inner.constant) + sum([abs(factor) * domains[y].magnitude for factor, y in terms_of(inner)])
        return abs(weight) * size > self._LARGEST and domains[x].magnitude < size // 2

    def _as_step(self, access: Lookup | Element) -> Linear | None:
        """A choice between two constants by a Boolean is a sum."""
        domains = self._problem.domains
        if access.first or domains[access.index].ranges != BOOLEAN.ranges:
            return None
        if isinstance(access, Element) and not all(domains[x].is_fixed for x in access.xs):
            return None
        values = access.table if isinstance(access, Lookup) else [domains[x].low for x in access.xs]
        if len(values) != 2 or max(map(abs, values)) > self._LARGEST:
            return None
        return Linear((values[1] - values[0],), (access.index,), values[0])

    def _access(self, access: Lookup | Element) -> Lookup | Element:
        """Indexes a row or a column of a matrix directly by the variable that picks from it."""
        index = self._sums.get(access.index)
        if index is None or len(index.xs) != 1:
            return access
        (stride,), (x,) = index.weights, index.xs
        if isinstance(access, Lookup) and stride == 1:
            return replace(access, index=x, first=access.first - index.constant)
        entries = access.table if isinstance(access, Lookup) else access.xs
        low, high = self._problem.domains[x].low, self._problem.domains[x].high
        start, end = (stride * value + index.constant - access.first for value in (low, high))
        if not (0 <= start < len(entries) and 0 <= end < len(entries)):
            return access
        return type(access)(x, tuple(entries[at] for at in range(start, end + stride, stride)), low)
