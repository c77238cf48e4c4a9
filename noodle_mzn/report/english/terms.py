"""What each variable of a program stands for, and which are freed. `freeing.py` makes a sentence of that."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.attributes import DURATION
from noodle_mzn.ndl.syntax import ANY, Atom, Program

PHRASES = {
    "constraint": ("joined by {label} to {1}", "joined by {label} to {0}"),
    "nearby": ("nearest in value to {1}", "nearest in value to {0}"),
    "tight": ("that end{s} just when {1} starts", "that start{s} just when {0} ends"),
    "points_to": ("right before {1}", "right after {0}"),
    "path_end": ("on the route that ends at {1}", "at the end of the route through {0}"),
    "leads_to": ("on the route before {1}", "on the route after {0}"),
    "stretch": ("up to {1} along {label}", "from {0} on along {label}"),
    "constant": ("any value of {label}",),
    "successor": ("{1} minus 1", "{0} plus 1"),
    "plus": ("{2} minus {1}", "{2} minus {0}", "{0} plus {1}"),
    "between": ("from which {1} comes before {2}", "on the way from {0} to {2}", "beyond {1} from {0}"),
    "bfs_over": ("reached from {0} along {label}",),
    "bfs_over_inverted": ("reached from {0} backwards along {label}",),
    "iterate": ("that follow{s} {0}",),
    "iterate_reversed": ("that precede{s} {0}",),
    "walk": ("between {0} and {1}",),
    "walk_inward": ("between {0} and {1}",),
}
"""For each argument of an atom, how the others describe it. A combinator has one phrase for all that it binds."""

PROPERTIES = ("variable", "value", "attribute")
"""These tie numbers to a cell: its indexes, its value, a derived value."""
_CELL_PARAMETERS = ("A", "B", "C", "T", "Start")


class Phrase(NamedTuple):
    template: str
    terms: tuple[Term, ...] = ()
    label: str = ""
    atom: str = ""


@dataclass(eq=False)
class Term:
    """A cell, which its phrases qualify, or a number, which its one phrase names. Phrases name earlier terms only."""

    order: int
    loop: Loop | None
    noun: str = ""
    """Empty for a number."""
    array: str = ""
    is_exhaustive: bool = False
    """Its loop goes through all the cells that fit."""
    phrases: list[Phrase] = field(default_factory=list)
    property: str = ""
    """For a number: what it is of the cell that its phrase names."""


@dataclass(eq=False)
class Loop:
    atom: Atom
    outer: Loop | None


class Outline:
    def __init__(self, program: Program) -> None:
        self.freed: set[Term] = set()
        self.edits = False
        self.has_other_tests = False
        """Whether it tests something that no phrase tells."""
        self._order = count()
        self._read(program, {}, None)

    def _read(self, program: Program, scope: dict[str, Term], loop: Loop | None) -> None:
        for atom in program:
            role = ATOMS[atom.name].role
            if atom.name == "relax":
                self.freed.add(scope[atom.arguments[0]])
            elif role == "modifier":
                self.edits = True
            elif role == "combinator":
                self._enter(atom, dict(scope), Loop(atom, loop))
            elif atom.name in PROPERTIES:
                self._tie(atom, scope, loop)
            elif atom.name != "\\=":  # that two things differ goes without saying
                self._relate(atom, scope, loop)

    def _enter(self, atom: Atom, scope: dict[str, Term], loop: Loop) -> None:
        declaration, outer, body = ATOMS[atom.name], set(scope.values()), atom.body
        if declaration.has_selector:
            self._read(body[:1], scope, loop)
            body = body[1:]
        else:
            given = tuple(scope[name] for name in atom.arguments[: -declaration.locals])
            template, noun = PHRASES[atom.name][0], given[0].noun
            phrase = Phrase(template if noun else f"a number {template}", given, label_of(atom), atom.name)
            for name in atom.arguments[-declaration.locals :]:
                scope[name] = Term(next(self._order), loop, noun, phrases=[phrase])
        for term in set(scope.values()) - outer:
            term.is_exhaustive = True
        self._read(body, scope, loop)

    def _relate(self, atom: Atom, scope: dict[str, Term], loop: Loop | None) -> None:
        """The argument that was bound last is described by the others."""
        for name, parameter in zip(atom.arguments, ATOMS[atom.name].parameters, strict=True):
            if name not in scope:
                scope[name] = Term(next(self._order), loop, "cell" if parameter in _CELL_PARAMETERS else "")
        terms = tuple(scope[name] for name in atom.arguments)
        if atom.name == "tight":
            terms[0].noun = terms[1].noun = "task"
        last = max(terms, key=lambda term: term.order)
        is_free = last.loop is loop and terms.count(last) == 1 and (last.noun or not last.phrases)
        if is_free and atom.name in PHRASES:
            last.phrases.append(Phrase(PHRASES[atom.name][terms.index(last)], terms, label_of(atom), atom.name))
        else:
            self.has_other_tests = True

    def _tie(self, atom: Atom, scope: dict[str, Term], loop: Loop | None) -> None:
        is_index = atom.name == "variable"
        name, *numbers = (atom.arguments[-1], *atom.arguments[:-1]) if is_index else atom.arguments
        if name not in scope:
            scope[name] = Term(next(self._order), loop, "cell")
        cell = scope[name]
        if is_index:
            cell.array = atom.label
        elif atom.label == DURATION:
            cell.noun = "task"
        for number, what in zip(
            numbers, _index_names(len(numbers)) if is_index else [atom.label or "value"], strict=True
        ):
            if number not in scope:
                phrase = Phrase("the {label} of {0}", (cell,), what)
                scope[number] = Term(next(self._order), loop, phrases=[phrase], property=what)
            elif cell.loop is loop and scope[number].order < cell.order:
                cell.phrases.append(_having(what, scope[number]))
            else:
                self.has_other_tests = True


def _having(what: str, number: Term) -> Phrase:
    """For a cell whose index, value or attribute is this number."""
    owner = number.phrases[0].terms if number.property else ()
    if number.property == what:
        preposition = "in" if what in _index_names(2) else "with"
        return Phrase(preposition + " the same {label} as {0}", owner, what)
    if (what, number.property) == ("index", "value"):
        return Phrase("that {0} points to", owner)
    if (what, number.property) == ("value", "index"):
        return Phrase("that point{s} to {0}", owner)
    return Phrase("whose {label} is {0}", (number,), what)


def _index_names(dimensions: int) -> list[str]:
    return {1: ["index"], 2: ["row", "column"]}.get(dimensions) or [f"index {at + 1}" for at in range(dimensions)]


def label_of(atom: Atom) -> str:
    return "any constraint" if ATOMS[atom.name].label == "constraint type" and atom.label == ANY else atom.label
