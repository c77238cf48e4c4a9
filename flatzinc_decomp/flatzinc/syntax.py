"""What a FlatZinc file says, item by item."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from flatzinc_decomp.core.domain import Domain


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Text:
    text: str


@dataclass(frozen=True, slots=True)
class Access:
    """`array[index]`, which older FlatZinc allows."""

    array: str
    index: int


@dataclass(frozen=True, slots=True)
class FloatSet:
    ranges: tuple[tuple[float, float], ...]


Expression: TypeAlias = "int | float | str | Domain | FloatSet | Text | Call | Access | tuple[Expression, ...]"
"""A `str` is a name. Booleans are 0 and 1."""
BaseType = Literal["int", "bool", "float", "set"]


class Annotations(NamedTuple):
    path: str
    """The first origin path, still escaped."""
    others: tuple[Expression, ...]
    defines: str = ""
    """The variable of `defines_var`."""
    label: str = ""
    """The name that the modeller gave a constraint."""
    is_redundant: bool = False

    def argument(self, name: str) -> Expression | None:
        for other in self.others:
            if isinstance(other, Call) and other.name == name and other.arguments:
                return other.arguments[0]
        return None


class FlatDeclaration(NamedTuple):
    name: str
    is_variable: bool
    length: int | None
    """Of an array."""
    type: BaseType
    domain: Domain | FloatSet
    annotations: Annotations
    value: Expression | None


class FlatConstraint(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]
    annotations: Annotations


@dataclass(frozen=True)
class FlatModel:
    declarations: tuple[FlatDeclaration, ...]
    constraints: tuple[FlatConstraint, ...]
    search: tuple[Expression, ...]
    sense: Literal["minimize", "maximize", "satisfy"]
    objective: Expression | None
