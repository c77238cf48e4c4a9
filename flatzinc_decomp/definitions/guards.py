"""Whether one of some guards always holds.

Guards are read as Boolean functions of a few sums, which are taken to be independent: that can only miss a proof.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import product
from math import prod
from typing import NamedTuple

from flatzinc_decomp.definitions.usage import Literal, Usage
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.linear import Comparison, Equal, Linear, NotEqual, bounds_of
from flatzinc_decomp.kinds.logic import Member, Truth

LONGEST_GUARD = 8
_MOST_WORK = 20_000
"""Guards times combinations of values, in one proof that the guards leave nothing out."""

Guard = tuple[Literal, ...]
"""It holds where all its literals do."""
Form = tuple[tuple[int, ...], Vars]
"""The weights and variables of a sum that guards test."""


class _Test(NamedTuple):
    """What makes a Boolean true."""

    relation: Comparison | Member
    parts: Vars
    """Its inputs, if they are a few other Booleans."""
    form: Form
    of_sum: Comparison | Member
    """The same test, of the form's value as variable 0."""
    points: tuple[int, ...]
    """The values of the form around which the test changes."""


class Guards:
    def __init__(self, usage: Usage) -> None:
        self._domains = usage.problem.domains
        self._test_of = cache(partial(_test_of, usage))
        self._forms: dict[Guard, frozenset[Form]] = {}

    def forms(self, guard: Guard) -> frozenset[Form]:
        if guard not in self._forms:
            self._forms[guard] = frozenset(_TruthTable(self._test_of, [guard]).points)
        return self._forms[guard]

    def are_exhaustive(self, guards: Sequence[Guard]) -> bool:
        if len(guards) < 2:
            return False
        if self._name_every_value(guards):
            return True
        table = _TruthTable(self._test_of, guards)
        choices = [self._values(form, points) for form, points in table.points.items()]
        if prod(map(len, choices)) * len(guards) > _MOST_WORK:
            return False
        # Most guards that leave something out do so at an extreme, which spares the whole table.
        extremes = [tuple(map(min, choices)), tuple(map(max, choices))]
        return table.covers(extremes) and table.covers(list(product(*choices)))

    def are_exclusive(self, guards: Sequence[Guard]) -> bool:
        """Whether no two can hold together, even where a derived variable has left its domain."""
        table = _TruthTable(self._test_of, guards)
        if prod(map(len, table.points.values())) * len(guards) > _MOST_WORK:
            return False
        return max(table.counts(list(product(*table.points.values())))) <= 1

    def _name_every_value(self, guards: Sequence[Guard]) -> bool:
        """Whether they are `x = k` for each k of some x, which would be a large table."""
        named: dict[Var, set[int]] = defaultdict(set)
        for ((bit, on),) in (guard for guard in guards if len(guard) == 1):
            match self._test_of(bit).relation, on:
                case (Equal((1 | -1 as sign,), (x,), bound), 1) | (NotEqual((1 | -1 as sign,), (x,), bound), 0):
                    named[x].add(sign * bound)
        return any(self._domains[x].size <= len(own) and own.issuperset(self._domains[x]) for x, own in named.items())

    def _values(self, form: Form, points: set[int]) -> list[int]:
        """One value at least from each stretch on which no test changes."""
        if form[0] == (1,) and self._domains[form[1][0]].size <= 4 * len(points):
            return list(self._domains[form[1][0]])
        low, high = bounds_of(Linear(*form, 0), self._domains)
        return [point for point in {low, high, *points} if low <= point <= high]


class _TruthTable:
    def __init__(self, test_of: Callable[[Var], _Test], guards: Sequence[Guard]) -> None:
        self.points: dict[Form, set[int]] = defaultdict(set)
        self._test_of, self._guards = test_of, guards
        self._seen: set[Var] = set()
        self._inner: set[Var] = set()
        for guard in guards:
            for x, _ in guard:
                self._visit(x)

    def covers(self, rows: Sequence[tuple[int, ...]]) -> bool:
        return all(self.counts(rows))

    def counts(self, rows: Sequence[tuple[int, ...]]) -> list[int]:
        """How many guards hold in each row. A row has a value for each form."""
        columns = dict(zip(self.points, zip(*rows, strict=True), strict=True))
        truths: dict[Var, Sequence[bool]] = {}
        counts = [0] * len(rows)
        for guard in self._guards:
            holding: Iterable[int] = range(len(rows))
            for x, value in guard:
                column = self._truths(x, columns, truths)
                holding = [row for row in holding if column[row] == value]
            for row in holding:
                counts[row] += 1
        return counts

    def _visit(self, x: Var, above: Vars = ()) -> None:
        if x in self._seen:
            return
        self._seen.add(x)
        test = self._test_of(x)
        if test.parts and len(above) < 4 and not any(y in above for y in test.parts):
            self._inner.add(x)
            for y in test.parts:
                self._visit(y, (*above, x))
        else:
            self.points[test.form].update(test.points)

    def _truths(self, x: Var, columns: Mapping[Form, Sequence[int]], done: dict[Var, Sequence[bool]]) -> Sequence[bool]:
        """The variable's column."""
        if x not in done:
            test = self._test_of(x)
            if x in self._inner:
                inputs = [self._truths(y, columns, done) for y in test.parts]
                rows: list[tuple[int, ...]] = list(zip(*inputs, strict=True))
                relation = test.relation.renamed(test.parts.index)
            else:
                rows, relation = list(zip(columns[test.form])), test.of_sum
            verdicts = {row: relation.holds(row) for row in set(rows)}
            done[x] = [verdicts[row] for row in rows]
        return done[x]


def _test_of(usage: Usage, x: Var) -> _Test:
    relation = _relation_of(usage, x)
    inputs = relation.inputs
    parts = inputs if x not in inputs and len(inputs) <= LONGEST_GUARD and all(map(usage.is_boolean, inputs)) else ()
    if isinstance(relation, Member):
        ends = sum(relation.allowed.ranges, ())
        return _Test(relation, parts, ((1,), (relation.x,)), Member(0, relation.allowed), _around(ends))
    # One spelling for each sum: its variables in order, and the first weight positive.
    terms = sorted(zip(relation.xs, relation.weights, strict=True))
    sign = -1 if terms and terms[0][1] < 0 else 1
    form = tuple(sign * weight for _, weight in terms), tuple(y for y, _ in terms)
    return _Test(relation, parts, form, type(relation)((sign,), (0,), relation.bound), _around([sign * relation.bound]))


def _relation_of(usage: Usage, x: Var) -> Comparison | Member:
    match usage.functions.get(x):
        case Truth(Comparison() | Member() as relation):
            return relation
        case Linear(weights, xs, constant):
            return Equal(weights, xs, 1 - constant)
    return Equal((1,), (x,), 1)


def _around(ends: Sequence[int]) -> tuple[int, ...]:
    return tuple(end + step for end in ends for step in (-1, 0, 1))
