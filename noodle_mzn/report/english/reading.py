"""An operator as instructions in plain English, from the `reading` that each atom declares."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass

from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import ANY, Atom, Program
from noodle_mzn.report.english.lists import listed

_FUNCTIONS = ("value", "attribute", "points_to", "path_end")
"""Their first argument settles the second."""


@dataclass(frozen=True)
class Step:
    text: str
    body: tuple[Step, ...] = ()


def read_aloud(program: Program, array: str, bound: Set[str] = frozenset()) -> tuple[Step, ...]:
    """`array` is the name that `variable` leaves out where the model has one decision array."""
    steps = []
    for atom in program:
        steps.append(_step(atom, array, bound))
        if ATOMS[atom.name].role == "selector":
            bound = bound | set(atom.arguments)
    return tuple(steps)


def _step(atom: Atom, array: str, bound: Set[str]) -> Step:
    role, clause = ATOMS[atom.name].role, _clause(atom, array)
    sentence = clause[0].upper() + clause[1:]
    if role == "combinator":
        selector, body = (atom.body[0], atom.body[1:]) if atom.name == "for_each" else (atom, atom.body)
        if atom.name == "for_each" and (free := _free(selector, bound)):
            sentence = f"For every {listed(free)} such that {_clause(selector, array)}"
        return Step(f"{sentence}:", read_aloud(body, array, bound | set(selector.arguments)))
    if role == "modifier":
        return Step(f"{sentence}.")
    free = _free(atom, bound)
    if role == "filter" or not free:
        return Step(f"Go on only if {clause}.")
    if atom.name == "variable" and len(free) == len(atom.arguments) > 1:
        return Step(f"Choose any cell {atom.label or array}[{', '.join(free[:-1])}], and call it {free[-1]}.")
    return Step(f"{'Take' if _has_one_answer(atom, bound) else 'Choose any'} {listed(free)} such that {clause}.")


def _free(selector: Atom, bound: Set[str]) -> list[str]:
    return [name for name in dict.fromkeys(selector.arguments) if name not in bound]


def _clause(atom: Atom, array: str) -> str:
    declaration = ATOMS[atom.name]
    is_any = declaration.label == "constraint type" and atom.label == ANY
    parts = {"label": "any constraint" if is_any else atom.label or array}
    if atom.name == "variable":
        parts |= {"cell": atom.arguments[-1], "indexes": ", ".join(atom.arguments[:-1])}
    if atom.name == "for_each":
        parts["selector"] = _clause(atom.body[0], array)
    return declaration.reading.format(*atom.arguments, **parts).removesuffix("[]")


def _has_one_answer(selector: Atom, bound: Set[str]) -> bool:
    known = [name in bound for name in selector.arguments]
    if selector.name == "variable":
        return known[-1] or all(known[:-1])
    return bool(ATOMS[selector.name].needs_bound) or (selector.name in _FUNCTIONS and known[0])
