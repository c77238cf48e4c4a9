"""What a model says Boolean by Boolean, said once about the integers of a view."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, product

from flatzinc_decomp.core.domain import BOOLEAN, Domain
from flatzinc_decomp.definitions.usage import Literal
from flatzinc_decomp.flatzinc.origins import without_bindings
from flatzinc_decomp.flatzinc.problem import Equation, Item, Origin, Problem, Rule
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Times
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Comparison, NotEqual, terms_of

Tests = Mapping[Var, tuple[Var, int]]
"""The cell and the value for which each Boolean stands."""
_Clause = tuple[tuple[int, int], tuple[int, int]]
"""Two places in a sum, and a value for each that they cannot have together."""


def restate(problem: Problem, tests: Tests, none: int) -> None:
    """`none` is the value of a row without a 1."""
    clauses = _Clauses(problem, tests, none)
    problem.items = [_with_places(problem, item, tests) for item in clauses.merged(problem.items)]


def _with_places(problem: Problem, item: Item, tests: Tests) -> Item:
    """`sum(j in J)(j * put[i, j])` is the cell itself."""
    if not isinstance(item, Rule) or not isinstance(total := item.relation, Comparison) or len(total.xs) < 3:
        return item
    prices, terms, bound = defaultdict[Var, dict[int, int]](dict), list[tuple[int, Var]](), total.bound
    for weight, x in terms_of(total):
        if x in tests:
            prices[tests[x][0]][tests[x][1]] = weight
        else:
            terms.append((weight, x))
    for x, own in prices.items():
        domain = problem.domains[x]
        if not 2 < domain.size <= len(own) + 1:
            return item
        slope = (own.get(domain.high, 0) - own.get(domain.low, 0)) // (domain.high - domain.low)
        constant = own.get(domain.low, 0) - slope * domain.low
        if not slope or any(own.get(value, 0) != slope * value + constant for value in domain):
            return item
        terms.append((slope, x))
        bound -= constant
    if not prices:
        return item
    weights, xs = zip(*terms, strict=True)
    return replace(item, relation=problem.comparison(type(total), weights, xs, bound))


class _Group:
    """Clauses of one constraint type, by the value that they are about."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.items: list[Item] = []
        self.literals: dict[int, Literal] = {}
        self.is_plain = True
        """Whether no value has two different literals."""

    def note(self, item: Item, value: int, literal: Literal) -> None:
        self.items.append(item)
        self.is_plain &= self.literals.setdefault(value, literal) == literal


class _Clauses:
    """Two rows that share no 1 differ, and a row whose every 1 needs a flag selects a flag that is set."""

    def __init__(self, problem: Problem, tests: Tests, none: int) -> None:
        self._problem, self._tests, self._none = problem, tests, none
        defined = {item.target for item in problem.items if isinstance(item, Equation)}
        cells = {x for array in problem.arrays for x in array.cells if problem.domains[x] == BOOLEAN}
        self._flags = (cells - defined) | tests.keys()
        self._exclusions: dict[tuple[Hashable, Var, Var], _Group] = {}
        self._gates: dict[tuple[Hashable, Var, int], _Group] = {}
        self._types = cache(type_of)

    def merged(self, items: Sequence[Item]) -> list[Item]:
        read = {item for item in items if self._read(item)}
        added: list[Item] = []
        for group, item in (*self._differences(), *self._selections()):
            if item:
                added.append(item)
            else:
                read.difference_update(group.items)
        return [*(item for item in items if item not in read), *added]

    def _read(self, item: Item) -> bool:
        """Whether all that it says is now in the groups."""
        match item:
            case Rule(_, AtMost(weights, xs, bound)) if len(xs) <= 3:
                pass
            case Equation(_, target, Times(x, y)) if x != y and self._problem.domains[target].ranges == ((0, 0),):
                weights, xs, bound = (1, 1), (x, y), 1
            case _:
                return False
        if not self._flags.issuperset(xs) or not (clauses := _binary_clauses(weights, bound)):
            return False
        kind = self._types(item.origin)
        return all(self._note(item, kind, (xs[i], one), (xs[j], other)) for (i, one), (j, other) in clauses)

    def _note(self, item: Item, kind: Hashable, one: Literal, other: Literal) -> bool:
        """The two literals cannot both hold."""
        if not one[1] or one[0] not in self._tests:
            one, other = other, one
        if not one[1] or one[0] not in self._tests:
            return False
        x, value = self._tests[one[0]]
        if other[1] and other[0] in self._tests:
            y, other_value = self._tests[other[0]]
            if x == y or value != other_value:
                return False
            groups, key = self._exclusions, (kind, min(x, y), max(x, y))
            other = (0, 0)
        else:
            groups, key = self._gates, (kind, x, 1 - other[1])
        if key not in groups:
            groups[key] = _Group(item.origin)
        groups[key].note(item, value, other)
        return True

    def _differences(self) -> Iterator[tuple[_Group, Item | None]]:
        domains, none = self._problem.domains, Domain.between(self._none, self._none)
        for (_, x, y), group in self._exclusions.items():
            common = domains[x].intersection(domains[y])
            may_be_empty = self._none in common
            if sum(value in common for value in group.literals) < common.size - may_be_empty:
                yield group, None
            else:
                relation = AllDifferent((x, y), none) if may_be_empty else NotEqual((1, -1), (x, y), 0)
                yield group, Rule(group.origin, relation)

    def _selections(self) -> Iterator[tuple[_Group, Item | None]]:
        """Rows get the same list of flags where they can, since followers and the search go by that."""
        usual: dict[tuple[Hashable, int], dict[int, Literal]] = defaultdict(dict)
        for (kind, _, wanted), group in self._gates.items():
            usual[kind, wanted] |= group.literals
        lists: dict[Vars, Vars] = {}
        for (kind, x, wanted), group in self._gates.items():
            domain, shared = self._problem.domains[x], usual[kind, wanted]
            first, last = min(domain.low, *shared), max(domain.high, *shared)
            if not group.is_plain or 2 * len(group.literals) < domain.size or last - first > 8 * len(shared):
                yield group, None
                continue
            flags, always = [], self._problem.constant(wanted)
            for value in range(first, last + 1):
                literal = group.literals.get(value)
                if literal is None and value in shared:
                    is_own = wanted and self._tests.get(shared[value][0]) == (x, value)
                    literal = shared[value] if is_own or value not in domain else None
                flags.append(literal[0] if literal else always)
            xs = tuple(flags)
            yield group, Equation(group.origin, always, Element(x, lists.setdefault(xs, xs), first))


def type_of(origin: Origin) -> Origin:
    return origin._replace(path=without_bindings(origin.path))


@cache
def _binary_clauses(weights: tuple[int, ...], bound: int) -> tuple[_Clause, ...]:
    """Those that say the same as this limit on a sum of Booleans. Empty if none do."""
    rows = list(product((0, 1), repeat=len(weights)))
    allowed = [row for row in rows if sum(weight * bit for weight, bit in zip(weights, row, strict=True)) <= bound]
    literals = product(range(len(weights)), (0, 1))
    pairs = ((one, other) for one, other in combinations(literals, 2) if one[0] != other[0])
    clauses = [pair for pair in pairs if not any(_breaks(row, pair) for row in allowed)]
    are_enough = sum(not any(_breaks(row, clause) for clause in clauses) for row in rows) == len(allowed)
    return tuple(clauses) if are_enough else ()


def _breaks(row: Sequence[int], clause: _Clause) -> bool:
    return all(row[place] == value for place, value in clause)
