"""Builds a `Problem`. The lowering of each FlatZinc constraint reads its arguments here, and adds its items."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import Any, TypeVar

from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, INTEGERS, Domain
from flatzinc_decomp.errors import NoAnswerError
from flatzinc_decomp.flatzinc.problem import Channel, Equation, Origin, Problem, Rule
from flatzinc_decomp.flatzinc.syntax import Access, Expression, FlatConstraint, FlatDeclaration, FlatModel
from flatzinc_decomp.kinds.base import LOWERERS, Function, Relation, Var, Vars
from flatzinc_decomp.kinds.linear import Comparison, Equal, negation
from flatzinc_decomp.kinds.logic import Member, Truth

T = TypeVar("T")

ALIASES = frozenset({"bool2int", "bool_eq", "int_eq"})
"""Their two arguments become one variable."""

_LONGEST_UNLISTED = 10**7


class Builder:
    def __init__(self, model: FlatModel) -> None:
        self.problem = Problem()
        self.origin = Origin("")
        self.defines: Var | None = None
        """The variable that the current constraint claims to define. It is only a hint."""
        self._values = {d.name: d.value for d in model.declarations if d.value is not None}
        self._checked_arrays: dict[int, tuple[object, tuple[int, ...]]] = {}
        self._matrices: dict[tuple[int, int], tuple[tuple[int, ...], ...]] = {}
        self._tables: dict[int, tuple[tuple[int, ...], Domain | None]] = {}
        self._arrays: dict[str, Vars] = {}
        self.variables: dict[str, Var] = {}
        self._declare(model)

    def add(self, constraint: FlatConstraint) -> None:
        self.enter(constraint)
        LOWERERS[constraint.name](self, *constraint.arguments)

    def enter(self, constraint: FlatConstraint) -> None:
        """The items that follow stem from this constraint."""
        path, _, defines, label, is_redundant = constraint.annotations
        if self.origin != (origin := (path, label, "", "", is_redundant)):
            self.origin = Origin(*origin)
        self.defines = self.variables.get(defines)

    def value(self, argument: Expression) -> Any:
        """A parameter's value. All users of one array get the same tuple."""
        if isinstance(argument, Access):
            return self.value(self._entry(argument))
        return self._values[argument] if isinstance(argument, str) else argument

    def number(self, argument: Expression) -> int:
        return _checked(self.value(argument), int)

    def numbers(self, argument: Expression) -> tuple[int, ...]:
        entries = _checked(self.value(argument), tuple)
        if id(entries) not in self._checked_arrays:
            is_plain = set(map(type, entries)) <= {int}
            self._checked_arrays[id(entries)] = entries, entries if is_plain else tuple(map(self.number, entries))
        return self._checked_arrays[id(entries)][1]

    def table(self, argument: Expression) -> tuple[tuple[int, ...], Domain | None]:
        """An array of constants. If some are beyond our integers, they are replaced, and the others' indexes follow."""
        entries = self.numbers(argument)
        if id(entries) not in self._tables:
            self._tables[id(entries)] = entries, None
            # The largest integer often stands for "never".
            if max(max(entries), -min(entries)) >= INFINITY > abs(least := min(entries, key=abs)):
                usable = Domain.of(at for at, entry in enumerate(entries, 1) if abs(entry) < INFINITY)
                self._tables[id(entries)] = tuple(x if abs(x) < INFINITY else least for x in entries), usable
        return self._tables[id(entries)]

    def rows(self, argument: Expression, width: int) -> tuple[tuple[int, ...], ...]:
        entries = self.numbers(argument)
        if (id(entries), width) not in self._matrices:
            self._matrices[id(entries), width] = tuple(zip(*[iter(entries)] * width, strict=True))
        return self._matrices[id(entries), width]

    def set(self, argument: Expression) -> Domain:
        return _checked(self.value(argument), Domain)

    def var(self, argument: Expression) -> Var:
        if type(argument) is str and (x := self.variables.get(argument)) is not None:
            return x
        if type(argument) is int:
            return self.problem.constant(argument)
        if isinstance(argument, Access):
            return self.var(self._entry(argument))
        return self.problem.constant(self.number(argument))

    def vars(self, argument: Expression) -> Vars:
        if not isinstance(argument, str):
            return self._each_var(self.value(argument))
        if argument not in self._arrays:
            self._arrays[argument] = self._each_var(self.value(argument))
        return self._arrays[argument]

    def _each_var(self, entries: Sequence[Any]) -> Vars:
        try:
            return tuple(map(self.variables.__getitem__, entries))
        except KeyError:  # some are constants
            return tuple(map(self.var, entries))

    def indexes(self, argument: Expression, first: int) -> Vars:
        """Variables whose values are indexes, from `first`, of an array as long as theirs."""
        xs = self.vars(argument)
        for x in xs:
            self.restrict(x, Domain.between(first, first + len(xs) - 1))
        return xs

    def channel(self, sides: tuple[Vars, Vars], firsts: tuple[int, int]) -> None:
        self.problem.items.append(Channel(self.origin, sides, firsts))

    def restrict(self, x: Var, allowed: Domain) -> None:
        self.problem.domains[x] = self.problem.domains[x].intersection(allowed)
        if not self.problem.domains[x].ranges:
            raise NoAnswerError("the instance is unsatisfiable: its constraints contradict each other")

    def require(self, relation: Relation, part: str = "") -> None:
        solvable = isinstance(relation, Equal) and self.defines in relation.xs
        origin = self.origin._replace(part=part) if part else self.origin
        self.problem.items.append(Rule(origin, relation, self.defines if solvable else None))

    def define(self, target: Var, function: Function) -> Var:
        self.problem.items.append(Equation(self.origin, target, function))
        return target

    def reify(self, relation: Relation, truth: Expression) -> None:
        self.reify_as(relation, self.var(truth))

    def reify_as(self, relation: Relation, target: Var) -> None:
        domains = self.problem.domains
        is_known = domains[target] is not BOOLEAN and domains[target].is_fixed
        if is_known and domains[target].low:
            self.require(relation)
        elif is_known and isinstance(relation, Comparison):
            self.require(negation(relation))
        elif is_known and isinstance(relation, Member):
            self.restrict(relation.x, self.problem.domains[relation.x].without(relation.allowed))
        elif (
            isinstance(relation, Comparison)
            and len(relation.xs) == 1
            and domains[relation.xs[0]].ranges == BOOLEAN.ranges
        ):
            # A test of one bit is an equation, which can be solved for either side.
            (x,), self.defines = relation.xs, target
            off, on = (int(relation.renamed(lambda _: 0).holds((value,))) for value in (0, 1))
            self.require(self.problem.comparison(Equal, (1, off - on), (target, x), off))
        else:
            self.problem.items.append(Equation(self.origin, target, Truth(relation)))

    def compare(
        self, kind: type[Comparison], weights: Sequence[int], xs: Vars, bound: int, truth: Expression = 1
    ) -> None:
        self.reify_as(self.problem.comparison(kind, weights, xs, bound), self.var(truth))

    def _declare(self, model: FlatModel) -> None:
        """Numbers the variables, with one number for all that are said to be equal."""
        integers = [d for d in model.declarations if d.is_variable and d.type in ("int", "bool")]
        scalars, arrays = [d for d in integers if d.length is None], [d for d in integers if d.length is not None]
        scalars += [cell for array in arrays if array.value is None for cell in self._cells(array)]
        pairs: list[Sequence[Expression]] = [c.arguments for c in model.constraints if c.name in ALIASES]
        pairs += [(d.name, d.value) for d in scalars if d.value is not None]
        parents, with_constants = self._merged([*pairs, *self._optional_values(model)], {d.name for d in scalars})
        variables, domains = self.variables, self.problem.domains
        for name, _, _, _, domain, _, _ in scalars:
            if type(domain) is not Domain:
                raise TypeError("expected Domain")
            leader = _root(parents, name) if name in parents else name
            x = variables[name] = variables.setdefault(leader, len(domains))
            if x == len(domains):
                domains.append(domain)
            if (domains[x] is not domain and domains[x].ranges != domain.ranges) or not domain.ranges:
                self.restrict(x, domain)
        for array in (array for array in arrays if array.type == "int" and array.domain != INTEGERS):
            for x in self.vars(array.name):
                self.restrict(x, _checked(array.domain, Domain))
        for left, right in with_constants:
            x, y = self.var(left), self.var(right)
            if x != y:
                self.restrict(x, self.problem.domains[y])
                self.restrict(y, self.problem.domains[x])

    def _merged(
        self, pairs: Iterable[Sequence[Expression]], names: Container[str]
    ) -> tuple[dict[str, str], list[tuple[Expression, Expression]]]:
        """The parent of each name that does not lead its class, and the pairs that are not of two variables."""
        parents, with_constants = dict[str, str](), []
        for left, right in pairs:
            if type(left) is not str or type(right) is not str:
                left, right = self.resolved(left), self.resolved(right)
            if type(left) is str and type(right) is str and left in names and right in names:
                left = _root(parents, left) if left in parents else left
                right = _root(parents, right) if right in parents else right
                if left != right:
                    parents[right] = left
            else:
                with_constants.append((left, right))
        return parents, with_constants

    def _cells(self, array: FlatDeclaration) -> list[FlatDeclaration]:
        """Older FlatZinc declares an array of new variables without listing them."""
        if (array.length or 0) > _LONGEST_UNLISTED:
            raise ValueError(f"{array.name} has more than {_LONGEST_UNLISTED} cells")
        names = [f"{array.name}[{at + 1}]" for at in range(array.length or 0)]
        self._values[array.name] = tuple(names)
        return [array._replace(name=name, length=None) for name in names]

    def _optional_values(self, model: FlatModel) -> list[Sequence[Expression]]:
        """The two values that MiniZinc may have made for one optional integer."""
        markers = (c for c in model.constraints if c.name in ("noodle_first_values", "noodle_int_array"))
        cells = {(marker.name, marker.arguments[0]): self.value(marker.arguments[-1]) for marker in markers}
        firsts = [(number, xs) for (name, number), xs in cells.items() if name == "noodle_first_values"]
        return [pair for number, xs in firsts for pair in zip(xs, cells["noodle_int_array", number], strict=True)]

    def resolved(self, argument: Expression) -> Expression:
        """The entry that `array[index]` stands for, and any other argument as it is."""
        return self._entry(argument) if isinstance(argument, Access) else argument

    def _entry(self, access: Access) -> Expression:
        entries = _checked(self._values[access.array], tuple)
        if not 1 <= access.index <= len(entries) or isinstance(entry := entries[access.index - 1], Access):
            raise ValueError(f"{access.array} has no plain entry {access.index}")
        found: Expression = entry
        return found


def _root(parents: dict[str, str], name: str) -> str:
    while (parent := parents.get(name)) is not None:
        parents[name] = name = parents.get(parent, parent)
    return name


def _checked(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}")
    return value
