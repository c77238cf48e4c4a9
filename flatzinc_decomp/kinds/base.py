"""What functions and relations have in common.

A function is total, because a search passes through configurations that make no sense. Where FlatZinc's function is
partial (an index out of range, a zero divisor), a constraint beside the definition says so. A relation gives a verdict
on any integers, repeated variables included.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from flatzinc_decomp.core.domain import Domain

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting

Var = int
"""A variable's number. A constant argument is a variable with one value."""
Vars = tuple[int, ...]
Values = Sequence[int]
"""The value of every variable, by number."""


@dataclass(frozen=True, slots=True)
class Kind:
    """A field annotated `Var`, `Vars` or `Relation` holds inputs. Any other field is a constant."""

    indexed: ClassVar[tuple[str, ...]] = ()
    """The fields that are read by position. Prolog gets them as terms, and not as lists."""

    @property
    def inputs(self) -> Vars:
        found: list[Var] = []
        for name, holds in _input_fields(type(self)):
            field = getattr(self, name)
            found.extend((field,) if holds == "Var" else field if holds == "Vars" else field.inputs)
        return tuple(found)

    def size(self, domains: Sequence[Domain]) -> int:
        """About how many terms it takes a complete solver."""
        return 2 + len(self.inputs)

    def renamed(self, rename: Callable[[Var], Var]) -> Self:
        changes: dict[str, Any] = {}
        for name, holds in _input_fields(type(self)):
            field = getattr(self, name)
            if holds == "Var":
                changes[name] = rename(field)
            else:
                changes[name] = tuple(map(rename, field)) if holds == "Vars" else field.renamed(rename)
        return replace(self, **changes)


_INPUT_FIELDS: dict[type[Kind], list[tuple[str, str]]] = {}


def _input_fields(kind: type[Kind]) -> list[tuple[str, str]]:
    if kind not in _INPUT_FIELDS:
        _INPUT_FIELDS[kind] = [(f.name, str(f.type)) for f in fields(kind) if f.type in ("Var", "Vars", "Relation")]
    return _INPUT_FIELDS[kind]


@dataclass(frozen=True, slots=True)
class Function(Kind):
    def value(self, values: Values) -> int:
        raise NotImplementedError

    def post(self, to: Posting) -> Affine:
        """Its value, for CP-SAT."""
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Relation(Kind):
    def holds(self, values: Values) -> bool:
        raise NotImplementedError

    def post(self, to: Posting) -> None:
        """Requires it of CP-SAT."""
        raise NotImplementedError

    @property
    def tasks(self) -> list[tuple[Var, Var]]:
        """For a relation on tasks that share a resource: the start and the duration of each."""
        return []


@dataclass(frozen=True, slots=True)
class Pairwise(Relation):
    """A relation that holds when no two of its items clash. Item `i` stands at `xs[i]`."""

    xs: Vars

    @property
    def items(self) -> list[Vars]:
        """The variables of each item."""
        columns = (getattr(self, name) for name, _ in _input_fields(type(self)))
        return list(zip(*columns, strict=True))

    def clash(self, values: Values, i: int, j: int) -> bool:
        raise NotImplementedError

    def holds(self, values: Values) -> bool:
        return not any(self.clash(values, i, j) for i, j in combinations(range(len(self.xs)), 2))


Lowerer = TypeVar("Lowerer", bound=Callable[..., None])


LOWERERS: dict[str, Callable[..., None]] = {}
"""For each FlatZinc predicate, a function of a `Builder` and the predicate's arguments."""


def lowers(*names: str) -> Callable[[Lowerer], Lowerer]:
    def register(function: Lowerer) -> Lowerer:
        LOWERERS.update(dict.fromkeys(names, function))
        return function

    return register
