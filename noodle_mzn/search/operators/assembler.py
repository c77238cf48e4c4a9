"""Translates NDL programs into the machine's instructions.

Which variables are bound at each atom is known here, so each selector becomes the instructions for just that use, and
backtracking becomes plain jumps: every instruction knows where to go when it fails.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from itertools import zip_longest
from math import prod

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import VariableType
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import Atom, Program, all_atoms, anchor_of
from noodle_mzn.search.kernels.ndl.machine import FAILED, SUCCEEDED, Op
from noodle_mzn.search.operators.emitter import EXIT, ZERO, Scope
from noodle_mzn.search.operators.relations import RelationEmitter

_SIMPLE = {"set": Op.SET, "swap": Op.SWAP, "flip": Op.FLIP, "=": Op.EQUAL, "\\=": Op.DIFFERENT, "<": Op.LESS}
_SIMPLE |= {"relax": Op.RELAX, "between": Op.BETWEEN, "reverse_path": Op.REVERSE_PATH}
_ALONG_AN_AXIS = {"reverse": Op.REVERSE, "insert": Op.INSERT, "exchange": Op.EXCHANGE, "swap_tails": Op.SWAP_TAILS}
_ARC_FILTERS = {"is_satisfied": Op.SATISFIED, "is_violated": Op.VIOLATED}


class Assembler(RelationEmitter):
    """Appends programs to one list of instructions."""

    _unread: set[str]
    """The variables that the program mentions only once."""

    def add_drawing(self, program: Program) -> int:
        """Returns the entry of code that draws one random result. The caller undoes its edits."""
        return self._add(program, Scope(FAILED, is_random=True, undoes=True))[0]

    def add_anchored_drawing(self, program: Program) -> tuple[int, int]:
        """As `add_drawing`, and the register in which the caller puts the program's anchor."""
        anchor, register = anchor_of(program), self._register()
        scope = Scope(FAILED, is_random=True, undoes=True, registers={anchor: register} if anchor else {})
        return self._add(program, scope)[0], register

    def add_listing(self, program: Program) -> tuple[int, int]:
        """Returns the entry of code that finds the first result, and where to resume it for each next one."""
        return self._add(program, Scope(FAILED))

    def _add(self, program: Program, scope: Scope) -> tuple[int, int]:
        entry = len(self.code) if program else SUCCEEDED
        uses = Counter(name for atom in all_atoms(program) for name in atom.arguments)
        self._unread = {name for name, count in uses.items() if count == 1} - scope.registers.keys()
        for atom, following in zip_longest(program, program[1:]):
            if scope.is_random and (index := sought_index(atom, following, scope.registers)):
                self._seek(atom, index, scope.registers[following.arguments[1]], scope)
            self._atom(atom, scope, may_be_undone=True)
        self._jump(SUCCEEDED)
        return entry, scope.on_failure

    def _atom(self, atom: Atom, scope: Scope, *, may_be_undone: bool) -> None:
        if (ATOMS[atom.name].role == "modifier" or atom.body) and may_be_undone and not scope.undoes:
            self._mark_for_undo(scope)
        bound = [scope.registers.get(name) for name in atom.arguments]
        if atom.name in _SIMPLE:
            self._emit(_SIMPLE[atom.name], scope, *(scope.registers[name] for name in atom.arguments))
        elif atom.name in _ALONG_AN_AXIS:
            cells = (scope.registers[name] for name in atom.arguments)
            self._emit(_ALONG_AN_AXIS[atom.name], scope, *cells, **self._lexicon.axis(atom.label))
        elif atom.name in _ARC_FILTERS:
            ends = (scope.registers[name] for name in atom.arguments)
            self._emit(_ARC_FILTERS[atom.name], scope, *ends, number=self._lexicon.links(atom.label))
        elif atom.name == "swap_all":
            self._swap_all(scope, *(scope.registers[name] for name in atom.arguments))
        elif atom.name == "constraint":
            self._constraint(atom, scope, *bound)
        elif atom.name == "variable":
            self._variable(atom, scope)
        elif atom.name == "value":
            self._value(atom, scope, *bound)
        elif atom.name == "constant":
            self._among(atom.arguments[0], self._lexicon.named(atom.label), Op.PICK_NUMBER, scope)
        elif atom.name == "successor":
            before, after = atom.arguments
            known, other, step = (before, after, 1) if before in scope.registers else (after, before, -1)
            self._unify(other, self._added(scope.registers[known], step, scope), scope)
        elif atom.name in ("points_to", "path_end"):
            self._along_successors(atom, scope)
        elif atom.name in ("plus", "attribute", "nearby", "tight", "leads_to", "stretch"):
            getattr(self, f"_{atom.name}")(atom, scope)
        elif atom.name == "for_each":
            self._for_each(atom, scope)
        else:
            self._loop(atom, scope)

    def _constraint(self, atom: Atom, scope: Scope, tail: int | None, head: int | None) -> None:
        if tail is not None and head is not None:
            self._emit(Op.ARC, scope, tail, head, number=self._lexicon.partners(atom.label))
            return
        if tail is None and head is None:
            tail = scope.registers[atom.arguments[0]] = self._choose(
                self._lexicon.tails(atom.label), Op.PICK_CELL, scope
            )
        known = scope.registers[atom.arguments[tail is None]]
        found = scope.registers[atom.arguments[tail is not None]] = self._register()
        partners = self._lexicon.partners(atom.label, backwards=tail is None)
        if scope.is_random:
            self._emit(Op.PICK_ARC, scope, known, found, number=partners)
        else:
            self._emit(Op.OPEN, scope, known, number=partners, scale=1)
            self._emit_choice(Op.NEXT, scope, ZERO, found)
            self._emit(Op.DIFFERENT, scope, known, found)

    def _variable(self, atom: Atom, scope: Scope) -> None:
        *indexes, name = atom.arguments
        first, array = self._array(atom.label)
        dimensions = _dimensions(array)
        if name not in scope.registers and any(index in scope.registers for index in indexes):
            cell = self._added(ZERO, first, scope)
            axes = self._lexicon.axes[array.name]
            for index, bounds, dimension, axis in zip(indexes, array.index_sets, dimensions, axes, strict=True):
                if index not in scope.registers and scope.is_random:
                    fields = self._lexicon.axis(axis)
                    scope.registers[index] = self._computed(
                        Op.PICK_INDEX, ZERO, ZERO, scope, member=bounds[0], **fields
                    )
                elif index not in scope.registers:
                    self._among(index, self._lexicon.members(Domain.between(*bounds)), Op.PICK_NUMBER, scope)
                base, cell = cell, self._register()
                self._emit(Op.LOCATE, scope, scope.registers[index], cell, base, **dimension)
            scope.registers[name] = cell
            return
        cells = self._lexicon.members(Domain.between(first, first + len(array.cells) - 1))
        self._among(name, cells, Op.PICK_CELL, scope)
        read = [(index, each) for index, each in zip(indexes, dimensions, strict=True) if index not in self._unread]
        offset = self._added(scope.registers[name], -first if read else 0, scope)
        for index, dimension in read:
            found = self._register()
            self._emit(Op.INDEX, scope, offset, found, **dimension)
            self._unify(index, found, scope)

    def _seek(self, atom: Atom, sought: str, value: int, scope: Scope) -> None:
        first, array = self._array(atom.label)
        start, dimensions = self._added(ZERO, first, scope), list(zip(atom.arguments, _dimensions(array), strict=False))
        for index, dimension in dimensions:
            if index != sought:
                base, start = start, self._register()
                self._emit(Op.LOCATE, scope, scope.registers[index], start, base, **dimension)
        along, scope.registers[sought] = dict(dimensions)[sought], self._register()
        self._emit(Op.PICK_IN_LINE, scope, value, scope.registers[sought], start, member=along["number"], **along)

    def _value(self, atom: Atom, scope: Scope, cell: int | None, value: int | None) -> None:
        if cell is None and value is not None:
            cell = scope.registers[atom.arguments[0]] = self._register()
            if scope.is_random:
                self._emit(Op.PICK_HOLDER, scope, value, cell)
            else:
                moment = self._moment(scope)
                self._emit(Op.ADD, scope, ZERO, cell, number=-1)
                self._emit_choice(Op.NEXT_HOLDER, scope, value, cell, moment)
            return
        self._unify(atom.arguments[1], self._read(self._any_cell(atom.arguments[0], scope), scope), scope)

    def _swap_all(self, scope: Scope, a: int, b: int) -> None:
        """It lists the slices of both cells in step."""
        self._emit(Op.SAME_ARRAY, scope, a, b)
        start, inner, x, y = len(self.code), scope.inner(EXIT), self._register(), self._register()
        slices = self._lexicon.slices()
        open_b = self._emit(Op.OPEN, inner, b, number=slices, scale=1)
        next_y = self._emit(Op.NEXT, inner, ZERO, y)
        self._emit(Op.SWAP, inner, x, y)
        self.code[open_b].yes = self._emit(Op.OPEN, inner, a, number=slices, scale=1)
        self.code[next_y + 1].yes = self._emit(Op.NEXT, inner, ZERO, x)
        self._jump(next_y)
        self._leave(start)

    def _for_each(self, atom: Atom, scope: Scope) -> None:
        moment, start = self._now(scope), len(self.code)
        inner = replace(scope.inner(EXIT), as_of=moment)
        self._atom(atom.body[0], inner, may_be_undone=False)
        next_round = inner.on_failure
        self._body(atom.body[1:], replace(inner, as_of=None))
        self._jump(next_round)
        self._leave(start)

    def _loop(self, atom: Atom, scope: Scope) -> None:
        *inputs, earlier, later = atom.arguments
        first, last = scope.registers[inputs[0]], scope.registers[inputs[-1]]
        start, inner = len(self.code), scope.inner(EXIT)
        a, b = inner.registers[earlier], inner.registers[later] = self._register(), self._register()
        row = scope.depth * self._graph.cell_count
        self.depth = max(self.depth, inner.depth)
        if atom.name == "walk":
            self._emit(Op.ADD, inner, first, b, scale=1)
            next_round = self._emit(Op.STEP, inner, a, b, last)
        elif atom.name == "walk_inward":
            self._emit(Op.ADD, inner, first, a, scale=1, number=-1)
            self._emit(Op.ADD, inner, last, b, scale=1, number=1)
            next_round = self._emit(Op.STEP_INWARD, inner, a, b)
        elif atom.name in ("iterate", "iterate_reversed"):
            self._emit(Op.BEGIN, inner, first)
            next_round = self._emit(Op.FOLLOW if atom.name == "iterate" else Op.FOLLOW_BACK, inner, a, b, scale=row)
        else:
            partners = self._lexicon.partners(atom.label, backwards=atom.name == "bfs_over_inverted")
            self._emit(Op.BEGIN, inner, first)
            next_round = self._emit_choice(Op.SPREAD, inner, a, b, number=partners, scale=row)
        self._body(atom.body, inner)
        if self.code[next_round].op == Op.SPREAD:
            self._emit(Op.VISIT, inner)
        self._jump(next_round)
        self._leave(start)

    def _body(self, body: Program, scope: Scope) -> None:
        for at, atom in enumerate(body):
            can_fail_later = any(
                not later.body and later.name not in ("set", "swap", "relax") for later in body[at + 1 :]
            )
            self._atom(atom, scope, may_be_undone=can_fail_later)

    def _array(self, label: str) -> tuple[int, VariableType]:
        """The array's first cell, and the array."""
        array = next(array for array in self._graph.decision_types if label in ("", array.name))
        return array.cells[0] if array.cells else 0, array

    def _among(self, name: str, members: int, pick: Op, scope: Scope) -> None:
        if name in scope.registers:
            self._emit(Op.MEMBER, scope, ZERO, scope.registers[name], number=members)
        else:
            scope.registers[name] = self._choose(members, pick, scope)


def sought_index(atom: Atom, following: Atom | None, bound: Container[str]) -> str | None:
    """The one free index of a cell whose value is known. A blind draw would seldom hit on it."""
    if atom.name != "variable" or not following or following.name != "value":
        return None
    *indexes, cell = atom.arguments
    free = [index for index in indexes if index not in bound]
    is_tested = cell not in bound and following.arguments[0] == cell and following.arguments[1] in bound
    return free[0] if is_tested and len(free) == 1 < len(indexes) else None


def _dimensions(array: VariableType) -> list[dict[str, int]]:
    """The fields that `LOCATE` and `INDEX` need for each."""
    lengths = [high - low + 1 for low, high in array.index_sets]
    return [
        {"number": low, "length": lengths[at], "scale": prod(lengths[at + 1 :])}
        for at, (low, _) in enumerate(array.index_sets)
    ]
