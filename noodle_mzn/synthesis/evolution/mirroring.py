"""Repeats a move on counterparts of its cells: the next ones, those in another row, or those that they point to.

Each counterpart takes up to three selectors, and the move is no better until all are there. Single edits seldom get
that far.
"""

from __future__ import annotations

from random import Random

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.evolution.generation import Block, Vocabulary

_LINKS = {"value": 3, "successor": 1, "shared": 1}
"""Where the one index that differs comes from."""


def is_simple(program: Program) -> bool:
    """Selectors and filters, and then one modifier."""
    roles = [ATOMS[atom.name].role for atom in program]
    return roles[-1] == "modifier" and set(roles[:-1]) <= {"selector", "filter"}


def mirrored(vocabulary: Vocabulary, rng: Random, program: Program) -> Program:
    """For a simple program. It comes back as it was if the types do not allow the link that was drawn."""
    *choices, modifier = program
    block = Block(vocabulary, rng)
    if not all(map(block.add, choices)):
        return program
    cells = [name for name in modifier.arguments if min(block.scope[name]).is_cell]
    form = rng.choice(vocabulary.producers[rng.choice(sorted(block.scope[cells[0]]))]["variable"])
    if len(form.types) == 1:  # a scalar
        return program
    dimension, link = rng.randrange(len(form.types) - 1), rng.choices(list(_LINKS), list(_LINKS.values()))[0]
    shared = block.supply(form.types[dimension]) if link == "shared" else None
    counterparts = {}
    for cell in cells:
        indexes, other = [block.fresh() for _ in form.types[1:]], shared or block.fresh()
        atoms = [Atom("variable", form.label, (*indexes, cell))]
        if not shared:
            atoms.append(Atom(link, "", (cell if link == "value" else indexes[dimension], other)))
        indexes[dimension], counterparts[cell] = other, block.fresh()
        if not all(map(block.add, [*atoms, Atom("variable", form.label, (*indexes, counterparts[cell]))])):
            return program
    mirror = modifier._replace(arguments=tuple(counterparts.get(name, name) for name in modifier.arguments))
    return canonical(tuple(block.atoms)) if block.add(modifier) and block.add(mirror) else program
