"""What functions and relations have in common.

FlatZinc is lowered to the kinds in `functions` and `relations`. Their methods are the reference for their meaning;
`prolog/kinds.pl` and the compiled search state it again, and tests hold all three to MiniZinc.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

Var = int
"""A variable's number. A constant argument is a variable with one value."""
Vars = tuple[int, ...]
Values = Sequence[int]
"""The value of every variable, by number."""


@dataclass(frozen=True, slots=True)
class Kind:
    """A field annotated `Var`, `Vars` or `Relation` holds inputs. Any other field is a constant."""

    @property
    def inputs(self) -> Vars:
        found: list[Var] = []
        for name, holds in _input_fields(type(self)):
            field = getattr(self, name)
            found.extend((field,) if holds == "Var" else field if holds == "Vars" else field.inputs)
        return tuple(found)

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
