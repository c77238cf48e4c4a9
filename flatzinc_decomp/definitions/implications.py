"""Values that implications fix: `c -> x = a` and `not c -> x = b`, or `b[k] <-> x = k` for every k."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod

from flatzinc_decomp.core.domain import BOOLEAN, INTEGERS
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps
from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element, Position
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, bounds_of, isolate, negation, terms_of
from flatzinc_decomp.kinds.logic import Member, Truth

_LONGEST_GUARD = 8
_MOST_WORK = 20_000
"""Cases times combinations of values, in one proof that the cases leave nothing out."""

Form = tuple[tuple[int, ...], Vars]
"""The weights and variables of a sum that guards test."""


@dataclass(frozen=True)
class Case:
    """Where all literals of the guard hold, so does the comparison."""

    item: Item
    guard: tuple[Literal, ...]
    comparison: Comparison


def implications(usage: Usage) -> Iterator[Case]:
    """Reads each clause as: if the other literals are false, this one is true."""
    for item in usage.problem.items:
        literals = usage.clause(item.relation) if isinstance(item, Rule) else None
        if literals and len(literals) <= _LONGEST_GUARD + 1:
            for literal in literals:
                guard = tuple((x, 1 - value) for x, value in literals if x != literal[0])
                yield from (Case(item, guard, comparison) for comparison in _consequences(usage, literal))


def _consequences(usage: Usage, literal: Literal, depth: int = 3) -> Iterator[Comparison]:
    x, value = literal
    relation = usage.relation_of(x)
    if isinstance(relation, Comparison):
        relation = relation if value else negation(relation)
        yield relation
        for part in (usage.conjunction(relation) or ()) if depth else ():
            yield from _consequences(usage, part, depth - 1)
    elif isinstance(total := usage.functions.get(x), Linear):
        yield Equal(total.weights, total.xs, value - total.constant)
    elif x not in usage.named:
        yield Equal((1,), (x,), value)


def case_derivations(usage: Usage, cases: Sequence[Case]) -> Iterator[Derivation]:
    by_target: dict[Var, list[Case]] = defaultdict(list)
    for case in cases:
        if isinstance(case.comparison, Equal):
            for weight, x in terms_of(case.comparison):
                if abs(weight) == 1 and x not in usage.functions:
                    by_target[x].append(case)
    for x, own in by_target.items():
        for group in _covers(usage, x, own):
            yield _derivation(usage.problem, x, group)
    yield from _indicator_derivations(usage)


def _indicator_derivations(usage: Usage) -> Iterator[Derivation]:
    """A variable is known once the truth of `x = k` is, for each k, from elsewhere."""
    indicators: dict[Var, dict[int, Case]] = defaultdict(dict)
    sources = Counter([item.target for item in usage.problem.items if isinstance(item, Equation)])
    for item in usage.problem.items:
        if isinstance(item, Equation) and (item.target in usage.named or sources[item.target] > 1):
            match item.function:
                case Truth(Equal((1 | -1 as sign,), (x,), bound) as equal):
                    indicators[x][sign * bound] = Case(item, ((item.target, 1),), equal)
    for x, cases in indicators.items():
        domain = usage.problem.domains[x]
        if domain.size <= len(cases) and all(value in cases for value in domain):
            yield _derivation(usage.problem, x, list(cases.values()))


def _derivation(problem: Problem, x: Var, cases: Sequence[Case]) -> Derivation:
    needs = {y for case in cases for y in (*case.comparison.xs, *(y for y, _ in case.guard))} - {x}
    return Derivation(Means.CASES, cases[0].item, tuple(needs), (x,), partial(_first_case, problem, cases))


def _first_case(problem: Problem, cases: Sequence[Case], targets: Vars) -> Steps:
    steps: Steps = []
    guards = tuple(guard_variable(problem, case.guard, steps) for case in cases)
    values = tuple(sum_variable(problem, isolate(case.comparison, targets[0])[1], steps) for case in cases)
    which = problem.fresh(INTEGERS)
    return [*steps, Definition(which, Position(guards, 1, 0)), Definition(targets[0], Element(which, values, 0))]


def guard_variable(problem: Problem, guard: Sequence[Literal], steps: Steps) -> Var:
    """A variable that is 1 where all the literals hold. Its definition is added to `steps`."""
    if len(guard) == 1 and guard[0][1] == 1:
        return guard[0][0]
    weights = tuple(-1 if value else 1 for _, value in guard)
    truth = problem.fresh(BOOLEAN)
    steps.append(Definition(truth, Truth(AtMost(weights, tuple(x for x, _ in guard), -weights.count(-1)))))
    return truth


def sum_variable(problem: Problem, total: Linear, steps: Steps) -> Var:
    if not total.xs:
        return problem.constant(total.constant)
    if total.weights == (1,) and not total.constant:
        return total.xs[0]
    result = problem.fresh(INTEGERS)
    steps.append(Definition(result, total))
    return result


def _covers(usage: Usage, x: Var, cases: Sequence[Case]) -> Iterator[list[Case]]:
    """Groups of cases of which one always applies: those that test the same sums, or else all together."""
    groups: dict[frozenset[Form], list[Case]] = defaultdict(list)
    for case in cases:
        forms = frozenset(_Guards(usage, [case]).points)
        if not any(x in xs for _, xs in forms):
            groups[forms].append(case)
    covers = [group for group in groups.values() if _Guards(usage, group).are_exhaustive()]
    together = [case for group in groups.values() for case in group]
    yield from covers or ([together] if len(groups) > 1 and _Guards(usage, together).are_exhaustive() else [])


class _Guards:
    """Guards as Boolean functions of a few sums, which are taken to be independent: that can only miss a proof."""

    def __init__(self, usage: Usage, cases: Sequence[Case]) -> None:
        self._usage = usage
        self._cases = cases
        self._seen: set[Var] = set()
        self._inner: set[Var] = set()
        self.points: dict[Form, set[int]] = defaultdict(set)
        for case in cases:
            for x, _ in case.guard:
                self._visit(x)

    def are_exhaustive(self) -> bool:
        choices = [self._values(form, points) for form, points in self.points.items()]
        if len(self._cases) < 2 or prod(map(len, choices)) * len(self._cases) > _MOST_WORK:
            return False
        columns = dict(zip(self.points, zip(*product(*choices), strict=True), strict=True))
        truths: dict[Var, Sequence[bool]] = {}
        uncovered = set(range(prod(map(len, choices))))
        for case in self._cases:
            tests = [(self._truths(x, columns, truths), value) for x, value in case.guard]
            uncovered = {row for table, value in tests for row in uncovered if table[row] != value}
        return not uncovered

    def _test(self, x: Var) -> Comparison | Member:
        match self._usage.functions.get(x):
            case Truth(Comparison() | Member() as relation):
                return relation
            case Linear(weights, xs, constant):
                return Equal(weights, xs, 1 - constant)
        return Equal((1,), (x,), 1)

    def _visit(self, x: Var, above: Vars = ()) -> None:
        if x in self._seen:
            return
        self._seen.add(x)
        test = self._test(x)
        is_formula = x not in test.inputs and all(map(self._usage.is_boolean, test.inputs))
        is_formula &= len(above) < 4 and 0 < len(test.inputs) <= _LONGEST_GUARD
        if is_formula and not any(y in above for y in test.inputs):
            self._inner.add(x)
            for y in test.inputs:
                self._visit(y, (*above, x))
        else:
            form, sign = _form(test)
            ends = sum(test.allowed.ranges, ()) if isinstance(test, Member) else (sign * test.bound,)
            self.points[form].update(end + step for end in ends for step in (-1, 0, 1))

    def _values(self, form: Form, points: set[int]) -> list[int]:
        """One value at least from each stretch on which no test changes."""
        domains = self._usage.problem.domains
        if form[0] == (1,) and domains[form[1][0]].size <= 4 * len(points):
            return list(domains[form[1][0]])
        low, high = bounds_of(Linear(*form, 0), domains)
        return [point for point in {low, high, *points} if low <= point <= high]

    def _truths(self, x: Var, columns: Mapping[Form, Sequence[int]], done: dict[Var, Sequence[bool]]) -> Sequence[bool]:
        """The variable's column of the truth table."""
        if x not in done:
            test = self._test(x)
            if x in self._inner:
                rows: list[tuple[int, ...]] = list(
                    zip(*(self._truths(y, columns, done) for y in test.inputs), strict=True)
                )
                test = test.renamed(test.inputs.index)
            else:
                form, sign = _form(test)
                rows = list(zip(columns[form]))
                test = Member(0, test.allowed) if isinstance(test, Member) else type(test)((sign,), (0,), test.bound)
            verdicts = {row: test.holds(row) for row in set(rows)}
            done[x] = [verdicts[row] for row in rows]
        return done[x]


def _form(test: Comparison | Member) -> tuple[Form, int]:
    """The sum that is tested, spelt in one way, and the sign that gives the test's own spelling."""
    if isinstance(test, Member):
        return ((1,), (test.x,)), 1
    terms = sorted(zip(test.xs, test.weights, strict=True))
    sign = -1 if terms and terms[0][1] < 0 else 1
    return (tuple(sign * weight for _, weight in terms), tuple(x for x, _ in terms)), sign
