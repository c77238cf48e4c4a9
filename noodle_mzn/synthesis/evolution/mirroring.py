"""Repeats a move on counterparts of its cells: the next ones, those in another row, or those that they point to.

Each counterpart takes up to three selectors, and the move is no better until all are there. Single edits seldom get
that far.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.evolution.generation import Block, Vocabulary

_HOPS = "points_to", "path_end"
"""Selectors that lead from a cell straight to its counterpart."""
_HOPPING = 0.5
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
    producers = vocabulary.producers[rng.choice(sorted(block.scope[cells[0]]))]
    if (hops := [name for name in _HOPS if name in producers]) and rng.random() < _HOPPING:
        return _hopped(block, rng.choice(hops), modifier, cells) or program
    form = rng.choice(producers["variable"])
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
    is_added = block.add(modifier) and block.add(_on(counterparts, modifier))
    return canonical(tuple(block.atoms)) if is_added else program


def _hopped(block: Block, hop: str, modifier: Atom, cells: Sequence[str]) -> Program | None:
    """A hop reads the values, so it matters whether it comes before the move or after it."""
    counterparts = {cell: block.fresh() for cell in cells}
    hops = [Atom(hop, "", pair) for pair in counterparts.items()]
    atoms = [*hops, modifier] if block.rng.random() < 0.5 else [modifier, *hops]
    return canonical(tuple(block.atoms)) if all(map(block.add, [*atoms, _on(counterparts, modifier)])) else None


def _on(counterparts: Mapping[str, str], modifier: Atom) -> Atom:
    return modifier._replace(arguments=tuple(counterparts.get(name, name) for name in modifier.arguments))
