"""Ahead-of-time translation of a program to Prolog clauses over the runtime in `prolog/`.

Which arguments are bound is known here, so each selector becomes the one runtime predicate for that mode.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Set

from noodle_mzn.ndl.names import QUOTED, quote
from noodle_mzn.ndl.syntax import Atom, Program, all_atoms, anchor_of

_Goal = tuple[str, ...]
"""A predicate's name, then its arguments."""

_WORD = re.compile(rf"{QUOTED}|\w+")
_COMPARISONS = {"=": "==", "\\=": "\\==", "<": "<"}
_RUNTIME_NAMES = {
    "set": "set_value",
    "swap": "swap_values",
    "flip": "flip_value",
    "relax": "open_cell",
    "between": "lies_between",
    "reverse": "reverse_stretch",
    "insert": "insert_stretch",
    "exchange": "exchange_stretches",
}
_RELATIONS = {"nearby", "tight", "points_to", "path_end", "leads_to"}


def to_prolog(program: Program, tidy: bool = False, is_anchored: bool = False) -> str:
    """Clauses for `operator(+Order, +Work)` and its loop bodies, from a canonical program.

    `tidy` marks singleton variables, so that the text can be consulted without a warning. With `is_anchored`, the
    head has the program's anchor as one more argument, in front.
    """
    translator = _Translator(tidy)
    anchors = [anchor_of(program) or "_"] if is_anchored else []
    translator.clause(("operator", *anchors, "Order", "Work"), program, set(anchors), "Order")
    return "\n".join(translator.clauses)


class _Translator:
    def __init__(self, tidy: bool) -> None:
        self.tidy = tidy
        self.clauses: list[str] = []

    def clause(self, head: _Goal, program: Program, outer: Set[str], order: str) -> None:
        place = len(self.clauses)
        self.clauses.append("")
        bound = set(outer)
        goals: list[_Goal] = []
        for atom in program:
            if atom.body:
                goals.append(self.loop(atom, bound))
            else:
                goals += _goals(atom, bound, order)
                bound.update(atom.arguments)
        self.clauses[place] = _render([head, *goals], self.tidy)

    def loop(self, atom: Atom, bound: Set[str]) -> _Goal:
        """A loop's body becomes a clause of its own, called with the outer variables that it reads."""
        fresh = [name for name in atom.arguments if name not in bound]
        goal = [atom.name, "Work", *([quote(atom.label)] if atom.label else [])]
        goal += [name for name in atom.arguments if name in bound]
        if atom.name != "for_each":
            return (*goal, self.closure("body", atom.body, bound, fresh))
        selector, body = atom.body[:1], atom.body[1:]
        answer = [name for name in selector[0].arguments if name not in bound]
        selects = self.closure("selector", selector, bound, answer, listed=True)
        return (*goal, selects, self.closure("body", body, bound, answer, listed=True))

    def closure(self, role: str, program: Program, bound: Set[str], fresh: list[str], listed: bool = False) -> str:
        name = f"{role}{len(self.clauses)}"
        mentioned = dict.fromkeys(variable for atom in all_atoms(program) for variable in atom.arguments)
        captured = ["Work", *(variable for variable in mentioned if variable in bound)]
        parameters = [f"[{', '.join(fresh)}]"] if listed else fresh
        given = {*bound, *fresh} if role == "body" else bound
        self.clause((name, *captured, *parameters), program, given, "ascending")
        return f"{name}({', '.join(captured)})"


def _goals(atom: Atom, bound: Set[str], order: str) -> list[_Goal]:
    label = quote(atom.label)
    given = [name in bound for name in atom.arguments]
    match atom.name, atom.arguments:
        case "constraint", (a, b):
            if given[1]:
                return [("has_arc", "Work", label, a, b) if given[0] else ("arc_to", order, "Work", label, a, b)]
            source: list[_Goal] = [] if given[0] else [("arc_source", order, "Work", label, a)]
            return [*source, ("arc_from", order, "Work", label, a, b)]
        case "variable", (*indexes, cell):
            array = label if atom.label else "_"
            if given[-1]:
                return [("cell_indexes", "Work", array, f"[{', '.join(indexes)}]", cell)]
            free = [(str(at + 1), index) for at, index in enumerate(indexes) if not given[at]]
            choices: list[_Goal] = [("some_index", order, "Work", array, *choice) for choice in free]
            return [*choices, ("cell_at", "Work", array, f"[{', '.join(indexes)}]", cell)]
        case "value", (cell, value):
            if given == [False, True]:
                return [("some_holder", order, "Work", cell, value)]
            choice: list[_Goal] = [] if given[0] else [("some_cell", order, "Work", cell)]
            return [*choice, ("cell_value", "Work", cell, value)]
        case "constant", (value,):
            return [("in_set", "Work", label, value) if given[0] else ("some_member", order, "Work", label, value)]
        case "successor", (i, j):
            return [("plus", i, "1", j)]
        case "plus", _:
            return [("plus", *atom.arguments)]
        case "attribute", (cell, value):
            if given == [False, True]:
                return [("some_such", order, "Work", f"holds_attribute(Work, {label}, {value})", cell)]
            anywhere: list[_Goal] = [] if given[0] else [("some_cell", order, "Work", cell)]
            return [*anywhere, ("holds_attribute", "Work", label, value, cell)]
        case "stretch", (a, b):
            if all(given):
                return [("stretch", "Work", label, a, b)]
            if given[1]:
                return [("some_such", order, "Work", f"stretch_to(Work, {label}, {b})", a)]
            start: list[_Goal] = [] if given[0] else [("some_cell", order, "Work", a)]
            return [*start, ("some_such", order, "Work", f"stretch(Work, {label}, {a})", b)]
        case name, (a, b) if name in _RELATIONS:
            if all(given):
                return [(name, "Work", a, b)]
            if given[1]:
                return [("some_such", order, "Work", f"converse({name}, Work, {b})", a)]
            first: list[_Goal] = [] if given[0] else [("some_cell", order, "Work", a)]
            return [*first, ("some_such", order, "Work", f"{name}(Work, {a})", b)]
        case name, _ if name in _COMPARISONS:
            return [(_COMPARISONS[name], *atom.arguments)]
    return [(_RUNTIME_NAMES.get(atom.name, atom.name), "Work", *([label] if atom.label else []), *atom.arguments)]


def _render(goals: list[_Goal], tidy: bool) -> str:
    texts = [
        f"{name}({', '.join(arguments)})" if name.isidentifier() else f" {name} ".join(arguments)
        for name, *arguments in goals
    ]
    clause = texts[0] + " :-\n    " + ",\n    ".join(texts[1:]) + ".\n"
    if not tidy:
        return clause
    uses = Counter(_WORD.findall(clause))
    return _WORD.sub(lambda word: "_" * (word[0][0].isupper() and uses[word[0]] == 1) + word[0], clause)
