"""Functions: the kinds of definition of a derived variable.

Each is total, because a search passes through configurations that make no sense. Where FlatZinc's function is
partial (an index out of range, a zero divisor), a constraint beside the definition says so.
"""

from __future__ import annotations

from dataclasses import dataclass

from flatzinc_decomp.kind import Kind, Values, Var, Vars
from flatzinc_decomp.relations import Relation

SATURATION = 2**62
"""Products and powers stop here, so that they fit the compiled search's integers."""


@dataclass(frozen=True, slots=True)
class Function(Kind):
    def value(self, values: Values) -> int:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Linear(Function):
    weights: tuple[int, ...]
    xs: Vars
    constant: int

    def value(self, values: Values) -> int:
        return self.constant + sum(weight * values[x] for weight, x in zip(self.weights, self.xs, strict=True))


@dataclass(frozen=True, slots=True)
class Times(Function):
    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return _clamp(values[self.x] * values[self.y], -SATURATION, SATURATION)


@dataclass(frozen=True, slots=True)
class Quotient(Function):
    """Division towards zero; 0 for a divisor of 0."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return _quotient(values[self.x], values[self.y])


@dataclass(frozen=True, slots=True)
class Remainder(Function):
    """The remainder with the sign of `x`; `x` for a divisor of 0."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        return values[self.x] - values[self.y] * _quotient(values[self.x], values[self.y])


@dataclass(frozen=True, slots=True)
class Power(Function):
    """`x` to the `y`, and `1 div x^-y` for a negative `y`."""

    x: Var
    y: Var

    def value(self, values: Values) -> int:
        base, exponent = values[self.x], abs(values[self.y])
        # Past 64 only the exponent's parity matters: the result saturates or the base is -1, 0 or 1.
        power = _clamp(base ** min(exponent, 64 + exponent % 2), -SATURATION, SATURATION)
        return power if values[self.y] >= 0 else _quotient(1, power)


@dataclass(frozen=True, slots=True)
class Absolute(Function):
    x: Var

    def value(self, values: Values) -> int:
        return abs(values[self.x])


@dataclass(frozen=True, slots=True)
class Minimum(Function):
    xs: Vars  # never empty

    def value(self, values: Values) -> int:
        return min(values[x] for x in self.xs)


@dataclass(frozen=True, slots=True)
class Maximum(Function):
    xs: Vars  # never empty

    def value(self, values: Values) -> int:
        return max(values[x] for x in self.xs)


@dataclass(frozen=True, slots=True)
class Lookup(Function):
    """An entry of a table whose first index is `first`. An index out of range reads the nearer end.

    Lookups into one FlatZinc array share one tuple, which may hold a million entries: compare tables by identity.
    """

    index: Var
    table: tuple[int, ...]  # never empty
    first: int

    def value(self, values: Values) -> int:
        return self.table[_clamp(values[self.index] - self.first, 0, len(self.table) - 1)]


@dataclass(frozen=True, slots=True)
class Element(Function):
    """As `Lookup`, in an array of variables."""

    index: Var
    xs: Vars  # never empty
    first: int

    def value(self, values: Values) -> int:
        return values[self.xs[_clamp(values[self.index] - self.first, 0, len(self.xs) - 1)]]


@dataclass(frozen=True, slots=True)
class Count(Function):
    """The total weight of the `xs` that equal `wanted`: a count, or a bin's load."""

    weights: tuple[int, ...]
    xs: Vars
    wanted: Var

    def value(self, values: Values) -> int:
        wanted = values[self.wanted]
        return sum(weight for weight, x in zip(self.weights, self.xs, strict=True) if values[x] == wanted)


@dataclass(frozen=True, slots=True)
class Position(Function):
    """The lowest index, counted from `first`, at which `xs` holds `wanted`; `first` where none does."""

    xs: Vars
    wanted: int
    first: int

    def value(self, values: Values) -> int:
        return self.first + next((at for at, x in enumerate(self.xs) if values[x] == self.wanted), 0)


@dataclass(frozen=True, slots=True)
class Truth(Function):
    """1 where the relation holds, else 0: a reified constraint."""

    relation: Relation

    def value(self, values: Values) -> int:
        return int(self.relation.holds(values))


def _clamp(value: int, low: int, high: int) -> int:
    return max(low, min(high, value))


def _quotient(x: int, y: int) -> int:
    return 0 if y == 0 else abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)
