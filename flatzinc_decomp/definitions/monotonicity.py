"""What moving a variable up or down does to the constraints and the objective that depend on it."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeGuard

from flatzinc_decomp.core.domain import INFINITY, Domain
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Equation, Item, Rule
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient, Times
from flatzinc_decomp.kinds.base import Function, Var
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Linear
from flatzinc_decomp.kinds.logic import Truth

DOWN, UP = -1, 1
_MOST_VISITS = 2000


def end_of(domain: Domain, direction: int) -> int:
    return domain.low if direction == DOWN else domain.high


def _passes_on(item: Item, x: Var) -> TypeGuard[Equation]:
    """Whether it reads an array that has x at a variable index. There may be as many such items as cells."""
    return isinstance(item, Equation) and isinstance(item.function, Element) and item.function.index != x != item.target


class Effect:
    """What moving a variable does to all that depends on it, apart from the `excused` items."""

    def __init__(self, usage: Usage, excused: Collection[Item]) -> None:
        self.helps = False
        """Whether the objective was reached, and gains."""
        self.moved: set[Var] = set()
        """The variables that follow it."""
        self._usage = usage
        self._excused = set(map(id, excused))

    def is_harmless(self, start: Var, initial: int) -> bool:
        return self.are_harmless((start,), initial)

    def are_harmless(self, starts: Collection[Var], initial: int) -> bool:
        goal, most = self._usage.problem.objective, _MOST_VISITS * len(starts)
        moves: list[tuple[Var, int, Item | None]] = [(start, initial, None) for start in starts]
        seen = {(start, initial) for start in starts}
        for x, direction, cause in moves:
            if goal and x == goal.variable:
                if direction != (DOWN if goal.sense == "minimize" else UP):
                    return False
                self.helps = True
            for item in self._usage.items[x]:
                if item is cause or id(item) in self._excused:
                    continue
                if isinstance(item, Rule) and isinstance(item.relation, AtMost):
                    if self._usage.weight(item.relation, x) * direction > 0:
                        return False
                elif _passes_on(item, x) and (item.target, direction) in seen:
                    continue
                elif (move := self._passed_on(item, x, direction)) is None or len(moves) > most:
                    return False
                elif move not in seen:
                    seen.add(move)
                    self.moved.add(move[0])
                    moves.append((*move, item))
        return True

    def _passed_on(self, item: Item, x: Var, direction: int) -> tuple[Var, int] | None:
        """The variable that the item defines and how it moves, if it moves one way and stays in its domain."""
        domains = self._usage.problem.domains
        target, function = self._usage.definition(item) or (x, None)
        if target == x or function is None or not (slope := self._slope(function, x)):
            return None
        direction *= slope
        allowed, reach = domains[target], end_of(self._usage.range(function), direction)
        is_free = abs(end_of(allowed, direction)) >= INFINITY or (reach - end_of(allowed, direction)) * direction <= 0
        return (target, direction) if is_free and len(allowed.ranges) == 1 else None

    def _slope(self, function: Function, x: Var) -> int:
        """1 if the function never falls as x rises, -1 if it never rises, else 0."""
        domains = self._usage.problem.domains
        match function:
            case Linear():
                return 1 if self._usage.weight(function, x) > 0 else -1
            case Truth(relation) if comparison := self._usage.as_inequality(relation):
                return -1 if self._usage.weight(comparison, x) > 0 else 1
            case Maximum() | Minimum():
                return 1
            case Element(index):
                return int(index != x)
            case Times(a, b):
                return int(domains[b if a == x else a].low >= 0)
            case Quotient(_, divisor):
                return int(divisor != x and domains[divisor].low > 0)
        return 0
