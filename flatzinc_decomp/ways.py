"""The ways in which a variable could be computed from others, and the chaining of them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial

from flatzinc_decomp.flatzinc import INTEGERS
from flatzinc_decomp.functions import Function, Linear, Position, Quotient
from flatzinc_decomp.graph import Cycle, Definition
from flatzinc_decomp.kind import Var, Vars
from flatzinc_decomp.problem import Channel, Equation, Item, Problem, Rule, terms_of
from flatzinc_decomp.relations import Comparison, Equal

Steps = list[Definition | Cycle]


class Means(IntEnum):
    """Where several ways are open, the lowest is taken."""

    DEFINITION = 0
    INVERSE = 1
    EQUATION = 2
    TABLE = 3
    CASES = 4
    CIRCUIT = 5
    BOUND = 6
    UNUSED = 7


@dataclass(frozen=True, slots=True, eq=False)
class Way:
    """Once all it `needs` is known, it gives those of its `targets` that are not.

    A way must lose no solution: whatever the needed variables hold in a solution, the values that it gives complete
    them to a solution that is no worse.
    """

    means: Means
    item: Item
    needs: Vars
    targets: Vars
    define: Callable[[Vars], Steps]
    """The definitions of those targets, after any of helper variables."""
    replaces_item: bool = False
    """Whether the item holds by construction afterwards. Otherwise it stays, as a check."""
    spare: int = 0
    """How many of `needs` may be unknown: 1 for an equation that is solved for the last of them."""


def direct_ways(problem: Problem) -> Iterator[Way]:
    for item in problem.items:
        if isinstance(item, Equation):
            define = partial(_as_given, item.function)
            yield Way(Means.DEFINITION, item, item.function.inputs, (item.target,), define, replaces_item=True)
        elif isinstance(item, Channel):
            for side in (0, 1):
                yield Way(Means.INVERSE, item, item.sides[side], item.sides[1 - side], partial(_positions, item, side))
        elif isinstance(item.relation, Equal):
            yield from _solutions(problem, item, item.relation)


def _as_given(function: Function, targets: Vars) -> Steps:
    return [Definition(targets[0], function)]


def _positions(channel: Channel, side: int, targets: Vars) -> Steps:
    index_of = {x: index for index, x in enumerate(channel.sides[1 - side], channel.firsts[1 - side])}
    return [Definition(x, Position(channel.sides[side], index_of[x], channel.firsts[side])) for x in targets]


def _solutions(problem: Problem, rule: Rule, equation: Equal) -> Iterator[Way]:
    define = partial(_solve, problem, equation)
    units = tuple(x for weight, x in terms_of(equation) if abs(weight) == 1)
    if rule.defines is not None:
        others = tuple(x for x in equation.xs if x != rule.defines)
        yield Way(Means.DEFINITION, rule, others, (rule.defines,), define, replaces_item=rule.defines in units)
    yield Way(Means.EQUATION, rule, equation.xs, units, define, replaces_item=True, spare=1)
    if len(units) < len(equation.xs):  # a quotient may be inexact, so the equation stays
        scaled = tuple(x for weight, x in terms_of(equation) if abs(weight) > 1)
        yield Way(Means.EQUATION, rule, equation.xs, scaled, define, spare=1)


def _solve(problem: Problem, equation: Equal, targets: Vars) -> Steps:
    (target,) = targets
    divisor, rest = isolate(equation, target)
    if divisor == 1:
        return [Definition(target, rest)]
    total = problem.fresh(INTEGERS)
    return [Definition(total, rest), Definition(target, Quotient(total, problem.constant(divisor)))]


def isolate(comparison: Comparison, target: Var) -> tuple[int, Linear]:
    """A positive k and a sum, such that the two sides are equal where k times the target equals the sum."""
    own = comparison.weights[comparison.xs.index(target)]
    sign = 1 if own > 0 else -1
    others = [(-sign * weight, x) for weight, x in terms_of(comparison) if x != target]
    return abs(own), Linear(tuple(w for w, _ in others), tuple(x for _, x in others), sign * comparison.bound)


@dataclass
class Ways:
    """Ways, indexed by what they need."""

    ways: Sequence[Way]
    fixed: frozenset[Var]
    readers: dict[Var, list[int]] = field(default_factory=dict)
    missing: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        for number, way in enumerate(self.ways):
            needs = set(way.needs) - self.fixed
            self.missing.append(len(needs) - way.spare)
            for x in needs:
                self.readers.setdefault(x, []).append(number)


class Closure:
    """All that follows from the variables assumed so far, and in which order."""

    def __init__(self, ways: Ways, free: Iterable[Var] = ()) -> None:
        self.known = set(ways.fixed)
        self.free: set[Var] = set()
        self.taken: list[tuple[Way, Vars]] = []
        self._ways = ways
        self._missing = list(ways.missing)
        self._ready: list[deque[Way]] = [deque() for _ in Means]
        for way, missing in zip(ways.ways, ways.missing, strict=True):
            if missing <= 0:
                self._ready[way.means].append(way)
        self.assume(free)

    def assume(self, free: Iterable[Var]) -> None:
        new = self.unknown(free)
        self.free.update(new)
        self._learn(new)
        while queue := next(filter(None, self._ready), None):
            way = queue.popleft()
            if targets := self.unknown(way.targets):
                self.taken.append((way, targets))
                self._learn(targets)

    def unknown(self, xs: Iterable[Var]) -> Vars:
        return tuple(dict.fromkeys(x for x in xs if x not in self.known))

    def _learn(self, xs: Vars) -> None:
        self.known.update(xs)
        for x in xs:
            for number in self._ways.readers.get(x, ()):
                self._missing[number] -= 1
                if self._missing[number] == 0:
                    way = self._ways.ways[number]
                    self._ready[way.means].append(way)
