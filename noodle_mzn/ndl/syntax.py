"""The abstract syntax of NDL. `docs/ndl.md` gives its meaning."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

ANY = "any"
"""The label that stands for all constraint types together."""


class Atom(NamedTuple):
    """One step of a program. Every argument is a variable.

    `label` names a constraint type, a set or an array; it is empty where the atom takes none, and for `variable`
    in a model with one decision array. A combinator has a body, and the arguments written `A-B` come last.
    The first atom in the body of `for_each` is its selector.
    """

    name: str
    label: str
    arguments: tuple[str, ...]
    body: tuple[Atom, ...] = ()


Program = tuple[Atom, ...]


def all_atoms(program: Program) -> Iterator[Atom]:
    for atom in program:
        yield atom
        yield from all_atoms(atom.body)


def relaxes(program: Program) -> bool:
    """Whether its results are fragments, and not single neighbours."""
    return any(atom.name == "relax" for atom in all_atoms(program))


def anchor_of(program: Program) -> str | None:
    """The first cell that a canonical program chooses, outside any loop. A caller may choose it instead."""
    return "T0" if any("T0" in atom.arguments for atom in program if not atom.body) else None


def length(program: Program) -> int:
    return sum(1 + length(atom.body) for atom in program)


def renamed(program: Program, old: str, new: str) -> Program:
    return tuple(
        atom._replace(
            arguments=tuple(new if name == old else name for name in atom.arguments), body=renamed(atom.body, old, new)
        )
        for atom in program
    )


def program_key(program: Program) -> int:
    """A 64-bit hash that is the same in every process."""
    return int.from_bytes(hashlib.blake2b(repr(program).encode(), digest_size=8).digest())


def program_from_lists(atoms: Any) -> Program:
    """Undoes what JSON makes of a program."""
    return tuple(Atom(name, label, tuple(names), program_from_lists(body)) for name, label, names, body in atoms)
