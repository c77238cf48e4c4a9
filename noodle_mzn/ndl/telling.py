"""Names for a program's variables that say what they are. `canonical` undoes them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, count
from string import ascii_uppercase

from flatzinc_decomp.graph.model import Graph
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.attributes import DURATION
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.syntax import Atom, Program, all_atoms

_ON_NODES = {"points_to", "path_end", "leads_to", "between", "iterate", "iterate_reversed", "reverse_path"}
_CELLS = {
    "points_to": ("Before{1}", "After{0}"),
    "path_end": ("", "EndOf{0}"),
    "iterate": ("", "Here", "Next"),
    "iterate_reversed": ("", "Here", "Previous"),
    "bfs_over": ("", "Reached", "Joined"),
    "bfs_over_inverted": ("", "Reached", "Joined"),
}
_NUMBERS = {
    "successor": ("{1}Minus1", "{0}Plus1"),
    "plus": ("Difference", "Difference", "Sum"),
    "walk": ("", "", "Step", "NextStep"),
    "walk_inward": ("", "", "Low", "High"),
}
"""For each argument, its name if the atom binds it. `{0}` is the name of an argument that was bound before."""


def telling(program: Program, graph: Graph) -> Program:
    program = canonical(program)
    namer = _Namer(program, graph)
    for atom in all_atoms(program):
        namer.name(atom)
    return _renamed(program, namer.names)


class _Namer:
    """A cell that is chosen freely gets a letter, as in `NodeA`, and what follows from it is named after that."""

    def __init__(self, program: Program, graph: Graph) -> None:
        self.names: dict[str, str] = {}
        self._short: dict[str, str] = {}
        self._letters: Iterator[str] = chain(ascii_uppercase, map(str, count(1)))
        self._only = graph.decision_types[0].name if len(graph.decision_types) == 1 else ""
        self._arrays, self._nouns = dict[str, str](), dict[str, str]()
        for atom in all_atoms(program):
            if atom.name == "variable":
                self._arrays[atom.arguments[-1]] = atom.label
            elif atom.name in _ON_NODES or atom.name == "tight" or (atom.name, atom.label) == ("attribute", DURATION):
                self._nouns |= dict.fromkeys(atom.arguments, "Node" if atom.name in _ON_NODES else "Task")

        if self._only and self._nouns:
            self._nouns = dict.fromkeys(_cells(program), max(self._nouns.values()))

    def name(self, atom: Atom) -> None:
        unnamed = [(at, old) for at, old in enumerate(atom.arguments) if old not in self.names]
        for at, old in sorted(unnamed, key=lambda pair: not pair[1].startswith("T")):
            new = self._cell(atom, at) if old.startswith("T") else self._number(atom, at)
            taken = self.names.values()
            self.names[old] = next(each for each in chain([new], (f"{new}{n}" for n in count(2))) if each not in taken)
            self._short.setdefault(old, self.names[old])

    def _cell(self, atom: Atom, at: int) -> str:
        old = atom.arguments[at]
        if name := _filled(_CELLS.get(atom.name, ("",) * (at + 1))[at], atom, self._short):
            return name
        self._short[old] = next(self._letters)
        return _word(self._arrays.get(old, "")) + self._nouns.get(old, "Cell") + self._short[old]

    def _number(self, atom: Atom, at: int) -> str:
        arguments = atom.arguments
        if ATOMS[atom.name].takes_indexes:
            words = {1: ["Index"], 2: ["Row", "Column"]}.get(len(arguments) - 1)
            return (words[at] if words else f"Index{at + 1}") + self._short[arguments[-1]]
        if atom.name in ("value", "attribute"):
            word = _word(atom.label or self._only or self._arrays.get(arguments[0], ""))
            return (word if len(word) > 1 and word not in ("Cell", "Node", "Task") else "Value") + self._short[
                arguments[0]
            ]
        if atom.name == "constant":
            return "Any" + (word if len(word := _word(atom.label)) > 1 else "Value")
        return _filled(_NUMBERS.get(atom.name, ("",) * (at + 1))[at], atom, self.names) or "Number"


def _cells(program: Program) -> Iterator[str]:
    return (name for atom in all_atoms(program) for name in atom.arguments if name.startswith("T"))


def _filled(template: str, atom: Atom, names: dict[str, str]) -> str:
    """Empty if it mentions an argument that has no name yet."""
    if any(atom.arguments[int(at)] not in names for at in re.findall(r"\{(\d)\}", template)):
        return ""
    return template.format(*(names.get(old) for old in atom.arguments))


def _word(name: str) -> str:
    """`start_time` as `StartTime`, with only what a variable's name may hold."""
    return "".join(part[0].upper() + part[1:] for part in re.findall(r"[A-Za-z][A-Za-z0-9]*", name))[:20]


def _renamed(program: Program, names: dict[str, str]) -> Program:
    return tuple(
        atom._replace(arguments=tuple(names[old] for old in atom.arguments), body=_renamed(atom.body, names))
        for atom in program
    )
