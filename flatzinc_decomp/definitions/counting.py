"""Whether one variable is the next after another, round a range: `y = x mod n + 1`, however that is written."""

from __future__ import annotations

from itertools import pairwise

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Item, Rule
from flatzinc_decomp.kinds.base import Function, Var
from flatzinc_decomp.kinds.linear import Equal, Linear, isolate

_DEEPEST = 6
_WIDEST = 4


class Counting:
    """Expressions of one form get one number, so that each form is evaluated once. Number 0 is the input."""

    def __init__(self, usage: Usage, span: Domain) -> None:
        self._usage, self._domains = usage, usage.problem.domains
        self._numbers: dict[tuple[Function, Domain], int | None] = {}
        self._rows = [[value] for value in span]
        """For each input, the value of each expression."""
        self._following = dict(pairwise([*span, span.low]))

    def step(self, y: Var, x: Var) -> set[Item] | None:
        """The items that make y the next after x, if any do."""
        if self._domains[x].is_fixed:
            return set() if self._domains[y] == Domain.of([self._following[self._domains[x].low]]) else None
        for item in self._usage.items[y] if not self._domains[y].is_fixed else ():
            items, function = {item}, self._solved(item, y)
            number = function and self._number(function, self._domains[y], x, items, _DEEPEST)
            if number and all(row[number] == self._following[row[0]] for row in self._rows):
                return items
        return None

    def _solved(self, item: Item, y: Var) -> Function | None:
        if isinstance(item, Rule) and isinstance(item.relation, Equal):
            divisor, total = isolate(item.relation, y)
            return total if divisor == 1 else None
        defined = self._usage.definition(item)
        return defined[1] if defined and defined[0] == y else None

    def _number(self, function: Function, domain: Domain, x: Var, items: set[Item], depth: int) -> int | None:
        """None if it depends on more than x, or may leave the domain. Its definitions are added to `items`."""
        if not depth or len(function.inputs) > _WIDEST:
            return None
        numbers = {x: 0}
        for y in set(function.inputs) - {x}:
            own = self._domains[y]
            inner = Linear((), (), own.low) if own.is_fixed else self._usage.functions.get(y)
            if inner is None or (number := self._number(inner, own, x, items, depth - 1)) is None:
                return None
            numbers[y] = number
            definers = (item for item in self._usage.items[y] if self._usage.definition(item) == (y, inner))
            items.update(() if own.is_fixed else definers)
        key = function.renamed(numbers.__getitem__), domain
        if key not in self._numbers:
            for row in self._rows:
                row.append(key[0].value(row))
            is_within = all(row[-1] in domain for row in self._rows)
            self._numbers[key] = len(self._rows[0]) - 1 if is_within else None
        return self._numbers[key]
