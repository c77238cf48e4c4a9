"""Takes out of a bred program the selectors that only multiply its results.

They are no introns, because each can fail, and so a user's program keeps them. But they seldom do fail, and left in
they fill the archive with slow copies of other programs.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program, all_atoms


@lru_cache(1 << 12)
def without_redundancy(program: Program) -> Program:
    """Canonical programs in and out."""
    while True:
        mentions = Counter(name for atom in all_atoms(program) for name in atom.arguments)
        simpler = _simplified(program, mentions, set())
        if simpler == program:
            return program
        program = canonical(simpler)


def _simplified(program: Program, mentions: Counter[str], bound: set[str], is_selection: bool = False) -> Program:
    atoms = []
    for at, atom in enumerate(program):
        outputs = [name for name in atom.arguments if name not in bound]
        bound.update(outputs)
        if atom.body:
            atoms.append(atom._replace(body=_simplified(atom.body, mentions, bound, ATOMS[atom.name].has_selector)))
        elif ATOMS[atom.name].role != "selector" or not outputs or (is_selection and at == 0):
            atoms.append(atom)
        elif read := [name for name in outputs if mentions[name] > 1]:
            atoms.append(_plainest(atom, outputs, read))
    return tuple(atoms)


def _plainest(selector: Atom, outputs: list[str], read: list[str]) -> Atom:
    """`value(T, _)` for every way of saying "any cell"."""
    is_open = len(outputs) == len(selector.arguments) and len(read) == 1 and read[0].startswith("T")
    if is_open and (selector.name == "constraint" or (selector.name == "variable" and not selector.label)):
        return Atom("value", "", (read[0], f"Of{read[0]}"))
    return selector
