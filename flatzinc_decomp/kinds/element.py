"""Reading an array at a variable index, and the reverse: the index at which a value stands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import Domain, clamp
from flatzinc_decomp.kinds.base import Function, Values, Var, Vars, lowers
from flatzinc_decomp.kinds.logic import Member

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


_SPARSE = 4
"""An index that reaches one place in this many is cheaper as literals than as an `element`."""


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

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + min(domains[self.index].size, len(self.table))

    def post(self, to: Posting) -> Affine:
        place = _place(to, to[self.index], self.first, len(self.table))
        return _entry(to, place, {at: to.constant(self.table[at]) for at in to.domain(place)})


@dataclass(frozen=True, slots=True)
class Element(Function):
    """As `Lookup`, in an array of variables."""

    index: Var
    xs: Vars  # never empty
    first: int

    indexed = ("xs",)

    def value(self, values: Values) -> int:
        return values[self.xs[clamp(values[self.index] - self.first, 0, len(self.xs) - 1)]]

    def size(self, domains: Sequence[Domain]) -> int:
        return 2 + 3 * min(domains[self.index].size, len(self.xs))

    def post(self, to: Posting) -> Affine:
        place = _place(to, to[self.index], self.first, len(self.xs))
        return _entry(to, place, {at: to[self.xs[at]] for at in to.domain(place)})


@dataclass(frozen=True, slots=True)
class Position(Function):
    """The lowest index, counted from `first`, at which `xs` holds `wanted`; `first` where none does."""

    xs: Vars
    wanted: int
    first: int

    def value(self, values: Values) -> int:
        return self.first + next((at for at, x in enumerate(self.xs) if values[x] == self.wanted), 0)

    def post(self, to: Posting) -> Affine:
        hits = {at: to.equals(to[x], self.wanted) for at, x in enumerate(self.xs, self.first)}
        hits = {at: hit for at, hit in hits.items() if hit != to.constant(0)}
        if not to.are_distinct(self.xs):
            found = to.constant(0)
            for at, hit in hits.items():
                hits[at], found = to.all((hit, found.negated)), to.any((hit, found))
        hits.pop(self.first, None)
        return to.with_literals({self.first: to.any(hits.values()).negated} | hits)


def _place(to: Posting, index: Affine, first: int, length: int) -> Affine:
    """The index, counted from 0, and moved to the nearer end if it is out of range."""
    if not index.coefficient:
        return to.constant(clamp(index.offset - first, 0, length - 1))
    return to.minimum((to.maximum((index.scaled(1, -first), to.constant(0))), to.constant(length - 1)))


def _entry(to: Posting, place: Affine, entries: Mapping[int, Affine]) -> Affine:
    """`entries` has only the places that can be reached, since the array may be far longer."""
    distinct = set(entries.values())
    if len(distinct) == 1:
        return distinct.pop()
    low, high = to.bounds(place)
    if len(entries) == 2 and not any(entry.coefficient for entry in distinct):
        return to.equals(place, high).scaled(entries[high].offset - entries[low].offset, entries[low].offset)
    if high - low >= _SPARSE * len(entries):
        return to.choose([(literal, entries[at]) for at, literal in to.literals(place).items()])
    entry = to.variable(Domain.union(map(to.domain, distinct)))
    padded = [entries.get(at, entries[low]) for at in range(low, high + 1)]
    to.add("element", linear_index=place.scaled(1, -low), linear_target=entry, exprs=padded)
    return entry


@lowers("array_int_element", "array_bool_element")
def _lookup(to: Builder, index: Expression, table: Expression, result: Expression) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.numbers(table))))
    entries, usable = to.table(table)
    if usable:
        to.problem.caveats.add(Caveat.OVERFLOW)
        to.require(Member(to.var(index), usable))
    to.define(to.var(result), Lookup(to.var(index), entries, 1))


@lowers("array_var_int_element", "array_var_bool_element")
def _element(to: Builder, index: Expression, xs: Expression, result: Expression) -> None:
    to.restrict(to.var(index), Domain.between(1, len(to.vars(xs))))
    to.define(to.var(result), Element(to.var(index), to.vars(xs), 1))


@lowers("noodle_inverse")
def _inverse(to: Builder, f: Expression, first: int, inverse: Expression, inverse_first: int) -> None:
    to.channel((to.indexes(f, inverse_first), to.indexes(inverse, first)), (first, inverse_first))
