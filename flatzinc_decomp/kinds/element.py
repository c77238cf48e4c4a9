"""Reading an array at a variable index, and the reverse: the index at which a value stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import Domain, clamp
from flatzinc_decomp.kinds.base import Function, Values, Var, Vars, lowers

if TYPE_CHECKING:
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class Lookup(Function):
    """An entry of a table whose first index is `first`. An index out of range reads the nearer end.

    Lookups into one FlatZinc array share one tuple, which may hold a million entries: compare tables by identity.
    """

    index: Var
    table: tuple[int, ...]  # never empty
    first: int

    indexed = ("table",)

    def value(self, values: Values) -> int:
        return self.table[clamp(values[self.index] - self.first, 0, len(self.table) - 1)]


@dataclass(frozen=True, slots=True)
class Element(Function):
    """As `Lookup`, in an array of variables."""

    index: Var
    xs: Vars  # never empty
    first: int

    indexed = ("xs",)

    def value(self, values: Values) -> int:
        return values[self.xs[clamp(values[self.index] - self.first, 0, len(self.xs) - 1)]]


@dataclass(frozen=True, slots=True)
class Position(Function):
    """The lowest index, counted from `first`, at which `xs` holds `wanted`; `first` where none does."""

    xs: Vars
    wanted: int
    first: int

    def value(self, values: Values) -> int:
        return self.first + next((at for at, x in enumerate(self.xs) if values[x] == self.wanted), 0)


@lowers("array_int_element", "array_bool_element")
def _lookup(to: Builder, index: Expression, table: Expression, result: Expression) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.numbers(table))))
    to.define(to.var(result), Lookup(to.var(index), to.numbers(table), 1))


@lowers("array_var_int_element", "array_var_bool_element")
def _element(to: Builder, index: Expression, xs: Expression, result: Expression) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.vars(xs))))
    to.define(to.var(result), Element(to.var(index), to.vars(xs), 1))


@lowers("noodle_inverse")
def _inverse(to: Builder, f: Expression, first: int, inverse: Expression, inverse_first: int) -> None:
    to.channel((to.indexes(f, inverse_first), to.indexes(inverse, first)), (first, inverse_first))
