"""Derivations, each a way to compute some variables from others, and their closure."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import partial
from itertools import filterfalse

from flatzinc_decomp.core.domain import INTEGERS
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Item, Problem, Rule
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.arithmetic import Quotient
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.element import Position
from flatzinc_decomp.kinds.linear import Equal, isolate, terms_of

Steps = list[Definition | Cycle]


class Means(IntEnum):
    """Where several derivations are open, the lowest is taken."""

    DEFINITION = 0
    INVERSE = 1
    EQUATION = 2
    TABLE = 3
    CASES = 4
    CIRCUIT = 5
    RECURSION = 6
    BOUND = 7
    CHOICE = 8
    UNUSED = 9


class Standing(Enum):
    """How far the model as written, from which proofs come, relies on a derivation."""

    STATED = "its item is the definition"
    IMPLIED = "an analysis shows that every solution has these values"
    CHOSEN = "it may pick one value of several, or be a guess"
    HARMFUL = "it is likely to lose solutions, so it is never taken. `--vars` may count on it all the same"


@dataclass(slots=True, eq=False)  # freezing would triple the time to make one, and there are millions
class Derivation:
    """Once all it `needs` is known, it gives those of its `targets` that are not.

    Whatever the needed variables hold in a solution, the values that it gives should complete them to a solution that
    is no worse. Where they do not, the local search misses that solution, but no proof is false.
    """

    means: Means
    item: Item
    needs: Vars
    targets: Vars
    define: Callable[[Problem, Vars], Steps]
    """The definitions of those targets, after any of helper variables, which it adds to the problem."""
    replaces_item: bool = False
    """Whether the item holds by construction afterwards. Otherwise it stays, as a check."""
    spare: int = 0
    """How many of `needs` may be unknown: 1 for an equation that is solved for the last of them."""
    followers: Vars = ()
    """Cells of arrays that move with its choice of value. It would lose some of their values if they were decisions."""
    standing: Standing = Standing.CHOSEN
    restated: tuple[Item, ...] = ()
    """Further items that hold afterwards, if the cheaper rules in `instead` do."""
    instead: tuple[Rule, ...] = ()
    met: tuple[Item, ...] = ()
    """Further items that hold afterwards, but stay in the graph."""


_stated = partial(Derivation, standing=Standing.STATED)


def direct_derivations(problem: Problem) -> Iterator[Derivation]:
    means, stated = Means.DEFINITION, Standing.STATED
    for item in problem.items:
        if isinstance(item, Equation):
            yield Derivation(means, item, item.function.inputs, (item.target,), item.steps, True, 0, (), stated)
        elif isinstance(item, Channel):
            for side in (0, 1):
                yield _stated(
                    Means.INVERSE, item, item.sides[side], item.sides[1 - side], partial(_positions, item, side)
                )
        elif isinstance(item.relation, Equal):
            yield from _solutions(item, item.relation)


def as_given(function: Function, problem: Problem, targets: Vars) -> Steps:
    return [Definition(targets[0], function)]


def _positions(channel: Channel, side: int, problem: Problem, targets: Vars) -> Steps:
    index_of = {x: index for index, x in enumerate(channel.sides[1 - side], channel.firsts[1 - side])}
    return [Definition(x, Position(channel.sides[side], index_of[x], channel.firsts[side])) for x in targets]


def _solutions(rule: Rule, equation: Equal) -> Iterator[Derivation]:
    define = partial(_solve, equation)
    units = tuple([x for weight, x in terms_of(equation) if weight in (1, -1)])
    if rule.defines is not None:
        others = tuple([x for x in equation.xs if x != rule.defines])
        yield _stated(Means.DEFINITION, rule, others, (rule.defines,), define, replaces_item=rule.defines in units)
    yield _stated(Means.EQUATION, rule, equation.xs, units, define, replaces_item=True, spare=1)
    if len(units) < len(equation.xs):  # a quotient may be inexact, so the equation stays
        scaled = tuple(x for weight, x in terms_of(equation) if abs(weight) > 1)
        yield _stated(Means.EQUATION, rule, equation.xs, scaled, define, spare=1)


def _solve(equation: Equal, problem: Problem, targets: Vars) -> Steps:
    (target,) = targets
    divisor, rest = isolate(equation, target)
    if divisor == 1:
        return [Definition(target, rest)]
    total = problem.fresh(INTEGERS)
    return [Definition(total, rest), Definition(target, Quotient(total, problem.constant(divisor)))]


@dataclass
class Derivations:
    """Derivations, indexed by what they need."""

    derivations: Sequence[Derivation]
    fixed: frozenset[Var]
    readers: dict[Var, list[int]] = field(default_factory=lambda: defaultdict(list))
    missing: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        fixed, readers, missing = self.fixed, self.readers, self.missing
        for number, derivation in enumerate(self.derivations):
            count = -derivation.spare
            for x in derivation.needs:  # one that it needs twice counts twice, and is ticked off twice
                if x not in fixed:
                    readers[x].append(number)
                    count += 1
            missing.append(count)
        self.ready = [each for each, missing in zip(self.derivations, self.missing, strict=True) if missing <= 0]


class Closure:
    """All that follows from the variables assumed so far, and in which order."""

    def __init__(self, derivations: Derivations, free: Iterable[Var] = ()) -> None:
        self.known = set(derivations.fixed)
        self.free: set[Var] = set()
        self.taken: list[tuple[Derivation, Vars]] = []
        self._derivations = derivations
        self._missing = list(derivations.missing)
        self._ready: list[deque[Derivation]] = [deque() for _ in Means]
        for derivation in derivations.ready:
            self._ready[derivation.means].append(derivation)
        self.assume(free)

    def assume(self, free: Iterable[Var]) -> None:
        new = self.unknown(free)
        self.free.update(new)
        self._learn(new)
        known, ready, learn = self.known, self._ready, self._learn
        while any(ready):
            derivation = (ready[0] or next(filter(None, ready))).popleft()
            if not known.issuperset(targets := derivation.targets):
                targets = targets if len(targets) == 1 else self.unknown(targets)
                self.taken.append((derivation, targets))
                learn(targets)

    def unknown(self, xs: Iterable[Var]) -> Vars:
        return tuple(dict.fromkeys(filterfalse(self.known.__contains__, xs)))

    def _learn(self, xs: Vars) -> None:
        self.known.update(xs)
        missing, readers = self._missing, self._derivations.readers
        for x in xs:
            for number in readers.get(x, ()):
                missing[number] -= 1
                if not missing[number]:
                    derivation = self._derivations.derivations[number]
                    self._ready[derivation.means].append(derivation)
