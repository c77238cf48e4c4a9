"""Programs to NDL text."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import count

from noodle_mzn.ndl.atoms import ATOMS, Declaration
from noodle_mzn.ndl.names import quote
from noodle_mzn.ndl.syntax import Atom, Program

INDENT = "    "


def one_line(program: Program) -> str:
    return ", ".join(_opening(atom) + (one_line(_rest(atom)) + "))" if atom.body else "") for atom in program)


def pretty(program: Program, introns: Collection[int] = ()) -> str:
    """One atom a line. `introns` are positions in the order of `all_atoms`, to be marked by a comment."""
    lines = _lines(program, count())
    return "\n".join(line + "  % intron" if position in introns else line for position, line in lines)


def head(name: str, label: str, arguments: tuple[str, ...]) -> str:
    """An atom up to its body. The label is taken as it is."""
    declaration = ATOMS[name]
    if declaration.is_infix:
        return f"{arguments[0]} {name} {arguments[1]}"
    split = len(arguments) - declaration.locals
    parts = filter(None, [label, *arguments[:split], "-".join(arguments[split:])])
    if declaration.role == "combinator":
        return f"{name}(" + "".join(f"{part}, " for part in parts)
    return f"{name}({', '.join(parts)})"


def synopsis(declaration: Declaration) -> str:
    label = declaration.label if declaration.takes_indexes else declaration.label[:1]
    text = head(declaration.name, label, declaration.parameters)
    if declaration.role != "combinator":
        return text
    return text + ("Selector, Body)" if declaration.has_selector else "Body)")


def _opening(atom: Atom) -> str:
    text = head(atom.name, atom.label and quote(atom.label), atom.arguments)
    if ATOMS[atom.name].has_selector:
        text += _opening(atom.body[0]) + ", "
    return text + "(" if atom.body else text


def _rest(atom: Atom) -> Program:
    return atom.body[1:] if ATOMS[atom.name].has_selector else atom.body


def _lines(program: Program, positions: Iterator[int]) -> list[tuple[int, str]]:
    lines: list[tuple[int, str]] = []
    for atom in program:
        if lines:
            _append(lines, ",")
        lines.append((next(positions), _opening(atom)))
        if ATOMS[atom.name].has_selector:
            next(positions)  # the selector shares its line
        if atom.body:
            lines += [(position, INDENT + line) for position, line in _lines(_rest(atom), positions)]
            _append(lines, "))")
    return lines


def _append(lines: list[tuple[int, str]], text: str) -> None:
    lines[-1] = (lines[-1][0], lines[-1][1] + text)
