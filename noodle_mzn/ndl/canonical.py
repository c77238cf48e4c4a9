"""One spelling for the programs that differ only in introns, variable names and the order of symmetric arguments."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.introns import prune
from noodle_mzn.ndl.syntax import Atom, Program

_CELL_PARAMETERS = {"A", "B", "C", "T", "Start"}


def canonical(program: Program) -> Program:
    """Cells become T0, T1, ... and integers D0, D1, ..., in the order of binding. No name is bound twice."""
    return _rename(prune(program), {}, {"T": count(), "D": count()})


def _rename(program: Program, outer: dict[str, str], counters: dict[str, Iterator[int]]) -> Program:
    names, renamed = dict(outer), []
    for atom in program:
        scope = dict(names) if atom.body else names
        for position, name in enumerate(atom.arguments):
            if name not in scope:
                letter = "T" if _takes_cell(atom, position) else "D"
                scope[name] = f"{letter}{next(counters[letter])}"
        arguments = [scope[name] for name in atom.arguments]
        if symmetric := ATOMS[atom.name].symmetric:
            arguments[-symmetric:] = sorted(arguments[-symmetric:])
        renamed.append(Atom(atom.name, atom.label, tuple(arguments), atom.body and _rename(atom.body, scope, counters)))
    return tuple(renamed)


def _takes_cell(atom: Atom, position: int) -> bool:
    if ATOMS[atom.name].takes_indexes:
        return position == len(atom.arguments) - 1
    return ATOMS[atom.name].parameters[position] in _CELL_PARAMETERS
