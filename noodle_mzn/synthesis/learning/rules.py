"""A rule is an example whose indexes and values have become variables.

Two numbers of an example may be equal by chance, so it is read in several ways, and the other examples decide.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from flatzinc_decomp.graph.model import Graph
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.signature import Signature, Type
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.evaluation.examples import Example

_VALUE = -1


class Symbol(NamedTuple):
    """Equal symbols become one variable."""

    type: Type
    number: int
    role: int = _VALUE
    """Tells apart equal numbers that have nothing to do with each other, such as a row's and a column's."""


class Fact(NamedTuple):
    """The change of one cell."""

    array: Type
    indexes: tuple[Symbol, ...]
    old: Symbol
    new: Symbol


Facts = Sequence[Fact]


class Readings(NamedTuple):
    literal: Facts
    """Equal numbers of one type are the same, so a value may be the index of another cell."""
    by_role: Facts
    """Each axis has its own numbers, and so have the values."""
    by_place: Facts
    """As `by_role`, and cells that exchange their values may hold any."""


def readings(example: Example, graph: Graph, signature: Signature) -> Readings:
    literal = []
    for array, types in zip(graph.decision_types, signature.arrays, strict=True):
        for x, new in example.changes:
            if array.cells and array.cells[0] <= x <= array.cells[-1]:
                indexes = tuple(map(Symbol, types.indexes, _index(array.index_sets, x - array.cells[0])))
                literal.append(
                    Fact(types.cell, indexes, Symbol(types.value, example.start[x]), Symbol(types.value, new))
                )
    by_role = [
        fact._replace(indexes=tuple(each._replace(role=axis) for axis, each in enumerate(fact.indexes)))
        for fact in literal
    ]
    return Readings(literal, by_role, by_place(by_role))


def by_place(facts: Facts) -> Facts:
    """Each value that is handed round gets a symbol of its own."""
    roles, loose = count(_VALUE - 1, -1), {fact: fact for fact in facts}
    for cycle in _cycles(facts):
        olds = [fact.old._replace(role=next(roles)) for fact in cycle]
        for fact, old, new in zip(cycle, olds, [*olds[1:], olds[0]], strict=True):
            loose[fact] = fact._replace(old=old, new=new)
    return list(loose.values())


def rule(facts: Facts, signature: Signature) -> Program:
    writer = Writer(signature)
    writer.locate(facts)
    writer.choose_values(facts)
    writer.edit(facts)
    return canonical(tuple(writer.atoms))


def relaxed(program: Program) -> Program:
    """The rule with those cells left to CP-SAT whose new value nothing explains."""
    guesses = {atom.arguments[0] for atom in program if atom.name == "constant"}
    guesses -= {name for atom in program if atom.name == "plus" for name in atom.arguments}  # other cells follow it
    atoms = [
        Atom("relax", "", atom.arguments[:1]) if atom.name == "set" and atom.arguments[1] in guesses else atom
        for atom in program
    ]
    return canonical(tuple(atoms))


class Writer:
    """Writes the atoms that find the cells of some facts, and those that change them."""

    def __init__(self, signature: Signature, names: Mapping[Symbol, str] | None = None, prefix: str = "V") -> None:
        """`names` are the variables that are bound already."""
        self.atoms: list[Atom] = []
        self.names = dict(names or {})
        self.cells: dict[Fact, str] = {}
        self.chosen: list[Symbol] = []
        """The symbols that do not follow from others."""
        self._is_labelled = len(signature.arrays) > 1
        self._fresh = (f"{prefix}{number}" for number in count())

    def locate(self, facts: Facts) -> None:
        """Each cell comes as soon as possible after those that settle it."""
        while left := [fact for fact in facts if fact not in self.cells]:
            self.locate_one(max(left, key=self._certainty))

    def locate_one(self, fact: Fact, cell: str | None = None) -> None:
        """`cell` is its variable, if that is bound."""
        unknown = [each for each in fact.indexes if each not in self.names]
        is_by_value = not cell and fact.old in self.names and len(unknown) == len(fact.indexes) > 0
        self.chosen += [] if cell or is_by_value else unknown
        before, cell = len(self.atoms), self.place(fact, cell)
        self.atoms.insert(before if is_by_value else len(self.atoms), Atom("value", "", (cell, self.name(fact.old))))

    def place(self, fact: Fact, cell: str | None = None) -> str:
        """Relates the cell to its indexes, whatever it holds."""
        unknown = [each for each in fact.indexes if each not in self.names]
        cell = self.cells[fact] = cell or next(self._fresh)
        indexes, tests = [], []
        for each in fact.indexes:
            if each in unknown and self.names.get(each) in indexes:  # a selector cannot bind one variable twice
                tests.append(Atom("=", "", (self.names[each], twin := next(self._fresh))))
                indexes.append(twin)
            else:
                indexes.append(self.name(each))
        self.atoms += [Atom("variable", fact.array.name if self._is_labelled else "", (*indexes, cell)), *tests]
        return cell

    def choose_values(self, facts: Facts) -> None:
        """Any will do for a new value that nothing explains."""
        for fact in facts:
            if fact.new not in self.names:
                self.chosen.append(fact.new)
                self.atoms.append(Atom("constant", fact.new.type.name, (self.name(fact.new),)))

    def edit(self, facts: Facts) -> None:
        cycles = list(_cycles(facts))
        for cycle in cycles:
            self.atoms += [Atom("swap", "", (self.cells[a], self.cells[b])) for a, b in pairwise(cycle)]
        for fact in facts:
            if not any(fact in cycle for cycle in cycles):
                self.atoms.append(Atom("set", "", (self.cells[fact], self.name(fact.new))))

    def name(self, symbol: Symbol) -> str:
        if symbol not in self.names:
            self.names[symbol] = next(self._fresh)
        return self.names[symbol]

    def _certainty(self, fact: Fact) -> tuple[float, bool, bool]:
        known = sum(each in self.names for each in fact.indexes)
        return known / len(fact.indexes) if fact.indexes else 1, fact.old in self.names, fact.new in self.names


def _cycles(facts: Facts) -> Iterator[list[Fact]]:
    """Cells that hand their values round: each takes that of the next. A partner in the same row or column is best."""
    left = list(facts)
    while left:
        path = [left.pop(0)]
        while path[-1].new != path[0].old:
            sources = [fact for fact in left if fact.old == path[-1].new and fact not in path]
            if not sources:
                break
            path.append(max(sources, key=lambda each: (each.new == path[0].old, _likeness(each, path[-1]))))
        else:
            left = [fact for fact in left if fact not in path]
            yield path


def _likeness(a: Fact, b: Fact) -> tuple[bool, int]:
    return a.array == b.array, sum(map(Symbol.__eq__, a.indexes, b.indexes))


def _index(index_sets: Sequence[tuple[int, int]], offset: int) -> list[int]:
    index = []
    for low, high in reversed(index_sets):
        offset, rest = divmod(offset, high - low + 1)
        index.append(low + rest)
    return index[::-1]
