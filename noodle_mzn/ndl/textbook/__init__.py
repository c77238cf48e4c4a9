"""The textbook: the standard moves of local search, as NDL schemas that name no model, array or constraint.

A schema is written for an array `x[Line, I]`. `I` is the index along one index set `i`, `Line` stands for all the other
indexes, and `c` is a constraint type. Its first line gives its title and says what it does.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from pathlib import Path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Constraint, Graph, VariableType
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.parser import parse
from noodle_mzn.ndl.signature import Array, Signature
from noodle_mzn.ndl.syntax import ANY, Atom, Program, all_atoms, length

_SHELVES = ("successors", "lines", "between_lines", "values")
"""Those with `lines` apply along each index set, and `between_lines` needs a second one."""


@dataclass(frozen=True)
class Schema:
    name: str
    shelf: str
    title: str
    """Such as "2-opt"."""
    effect: str
    program: Program


@dataclass(frozen=True)
class TextbookMove:
    schema: Schema
    array: str
    axis: str
    """The name of the index set that it works along, if it does."""
    name: str
    """No two of an instance are equal."""
    program: Program


@cache
def schemas() -> tuple[Schema, ...]:
    found = []
    for shelf in _SHELVES:
        for path in sorted(Path(__file__).with_name(shelf).glob("*.ndl")):
            text = path.read_text(encoding="utf-8")
            title, _, effect = text.splitlines()[0].removeprefix("% ").partition(": ")
            found.append(Schema(path.stem, shelf, title, effect, parse(text, path.name)))
    return tuple(found)


def textbook(graph: Graph, types: Mapping[str, Sequence[Constraint]] | None = None) -> list[TextbookMove]:
    """Every schema that type-checks, for each decision array. Most suit no given model: screening tells which do.

    `types` stands in for the graph's constraint types, which have no names unless they were traced.
    """
    signature = Signature.of([replace(graph, constraints=(), definitions=())])
    if types is None:
        types = _by_type(graph)
    free, moves = set(graph.free_cells), dict[Program, TextbookMove]()
    for array, typed in zip(graph.decision_types, signature.arrays, strict=True):
        if sum(x in free for x in array.cells) > 1:
            labels = {"bfs_over": _local_types(array, types), "constraint": _soft_types(array, types)}
            arcs = dict.fromkeys((*chain(*labels.values()), ANY), ((typed.cell, typed.cell),))
            checker = Checker(replace(signature, arrays=(typed,), arcs=arcs, attributes={}))
            label = array.name if len(signature.arrays) > 1 else ""
            for move in _moves_on(typed, labels, _has_company(array, graph), label):
                if _fits(move.program, checker):
                    moves.setdefault(move.program, move)
    return list(moves.values())


def _moves_on(
    array: Array, labels: Mapping[str, Sequence[str]], has_company: bool, array_label: str
) -> Iterator[TextbookMove]:
    """`labels` has the constraint types that each atom may follow."""
    rank, name = len(array.axes), array.cell.name
    for schema in schemas():
        atoms = {atom.name for atom in all_atoms(schema.program)}
        if (schema.shelf == "between_lines" and rank < 2) or ("swap_all" in atoms and not has_company):
            continue
        is_along = schema.shelf.endswith("lines")
        for dimension in range(rank) if is_along else [0]:
            for label in next((labels[atom] for atom in labels if atom in atoms), [""]):
                axis = array.axes[dimension] if is_along else ""
                meanings = {"array": array_label, "set": name, "index set": axis, "constraint type": label}
                program = canonical(_instantiated(schema.program, meanings, rank, dimension))
                where = ", ".join(filter(None, (axis if axis and rank > 1 else name, label)))
                yield TextbookMove(schema, name, axis, f"{schema.name}({where})", program)


def _instantiated(program: Program, meanings: Mapping[str, str], rank: int, dimension: int) -> Program:
    atoms = []
    for atom in program:
        arguments = atom.arguments
        if atom.name == "variable":
            line, index, cell = arguments
            arguments = (*(index if at == dimension else f"{line}_{at}" for at in range(rank)), cell)
        label = meanings.get(ATOMS[atom.name].label, "")
        atoms.append(Atom(atom.name, label, arguments, _instantiated(atom.body, meanings, rank, dimension)))
    return tuple(atoms)


def _fits(program: Program, checker: Checker) -> bool:
    try:
        checker.check(program, [""] * length(program))
    except InputError:
        return False
    return True


def _by_type(graph: Graph) -> dict[str, list[Constraint]]:
    types: dict[str, list[Constraint]] = {}
    for constraint in graph.constraints:
        types.setdefault(constraint.type, []).append(constraint)
    return types


def _local_types(array: VariableType, types: Mapping[str, Sequence[Constraint]]) -> list[str]:
    """Those that are judged pair by pair, stay in the array and leave most of it out. A chain can follow them."""

    def is_local(constraint: Constraint) -> bool:
        return _is_within(array, constraint) and bool(constraint.owners or len(constraint.scope) == 2)

    joining = _joining(types)
    local = [name for name, joins in joining.items() if all(map(is_local, joins))]
    return [*local, ANY] if 1 < len(local) == len(joining) else local


def _soft_types(array: VariableType, types: Mapping[str, Sequence[Constraint]]) -> list[str]:
    """Those that cannot break, and only put a cost on a group of the array's cells, such as its spread."""
    joining = _joining(types).items()
    return [name for name, joins in joining if all(each.is_met and _is_within(array, each) for each in joins)]


def _joining(types: Mapping[str, Sequence[Constraint]]) -> dict[str, list[Constraint]]:
    return {name: joins for name, own in types.items() if (joins := [each for each in own if len(each.scope) > 1])}


def _is_within(array: VariableType, constraint: Constraint) -> bool:
    scope, cells = constraint.scope, array.cells
    return cells[0] <= scope[0] and scope[-1] <= cells[-1] and len(scope) <= max(2, len(cells) // 2)


def _has_company(array: VariableType, graph: Graph) -> bool:
    rank = len(array.index_sets)
    return any(each is not array and each.index_sets[:rank] == array.index_sets for each in graph.decision_types)
