"""One spelling for the programs that differ only in introns, variable names and the order of symmetric arguments."""

from __future__ import annotations

from functools import cache, lru_cache

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.introns import prune
from noodle_mzn.ndl.syntax import Atom, Program

_CELL_PARAMETERS = {"A", "B", "C", "T", "Start"}


@lru_cache(1 << 12)
def canonical(program: Program) -> Program:
    """Cells become T0, T1, ... and integers D0, D1, ..., in the order of binding. No name is bound twice."""
    return _rename(prune(program), {}, {"T": 0, "D": 0})


def _rename(program: Program, names: dict[str, str], counts: dict[str, int]) -> Program:
    renamed = []
    for kind, label, old, body in program:
        scope, arguments = dict(names) if body else names, []
        letters, symmetric = _shape(kind, len(old))
        for name, letter in zip(old, letters, strict=True):
            if name not in scope:
                scope[name] = f"{letter}{counts[letter]}"
                counts[letter] += 1
            arguments.append(scope[name])
        if symmetric:
            arguments[-symmetric:] = sorted(arguments[-symmetric:])
        renamed.append(Atom(kind, label, tuple(arguments), body and _rename(body, scope, counts)))
    return tuple(renamed)


@cache
def _shape(kind: str, arity: int) -> tuple[str, int]:
    """The letter of each argument, and how many at the end may change places."""
    declaration = ATOMS[kind]
    if declaration.takes_indexes:
        return "D" * (arity - 1) + "T", declaration.symmetric
    letters = ("T" if name in _CELL_PARAMETERS else "D" for name in declaration.parameters[:arity])
    return "".join(letters), declaration.symmetric
