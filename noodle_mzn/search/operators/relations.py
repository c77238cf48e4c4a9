"""Instructions for the selectors that relate cells: by attributes, by values and along successors."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from flatzinc_decomp.core.domain import Domain
from noodle_mzn.ndl.attributes import DURATION
from noodle_mzn.ndl.syntax import Atom
from noodle_mzn.search.kernels.ndl.machine import Op
from noodle_mzn.search.operators.emitter import ZERO, Emitter, Scope

Test = Callable[[int], None]
"""Emits what fails unless the cell in this register is an answer."""


class RelationEmitter(Emitter):
    def _plus(self, atom: Atom, scope: Scope) -> None:
        i, j, k = atom.arguments
        if i in scope.registers and j in scope.registers:
            unknown, left, right, sign = k, i, j, 1
        else:
            unknown, left, right, sign = (j, k, i, -1) if i in scope.registers else (i, k, j, -1)
        self._unify(unknown, self._sum(scope.registers[left], scope.registers[right], sign, scope), scope)

    def _attribute(self, atom: Atom, scope: Scope) -> None:
        cell, value = atom.arguments
        if cell not in scope.registers and value in scope.registers:
            self._such_that(cell, lambda x: self._unify(value, self._reading(atom.label, x, scope), scope), scope)
        else:
            self._unify(value, self._reading(atom.label, self._any_cell(cell, scope), scope), scope)

    def _nearby(self, atom: Atom, scope: Scope) -> None:
        one, other = atom.arguments
        if other in scope.registers and one not in scope.registers:
            one, other = other, one
        known, moment = self._any_cell(one, scope), self._moment(scope)
        low, high = (self._computed(Op.NEAREST, known, moment, scope, scale=direction) for direction in (-1, 1))
        below, above = self._added(low, -1, scope), self._added(high, 1, scope)

        def test(x: int) -> None:
            value = self._read(x, scope)
            for op, left, right in ((Op.LESS, below, value), (Op.LESS, value, above)):
                self._emit(op, scope, left, right)
            self._emit(Op.DIFFERENT, scope, known, x)
            self._emit(Op.SAME_ARRAY, scope, known, x)

        self._such_that(other, test, scope)

    def _tight(self, atom: Atom, scope: Scope) -> None:
        def test(a: int, b: int) -> None:
            end = self._sum(self._read(a, scope), self._reading(DURATION, a, scope), 1, scope)
            self._emit(Op.EQUAL, scope, end, self._read(b, scope))
            self._reading(DURATION, b, scope)
            self._emit(Op.ARC, scope, a, b, number=self._lexicon.fellows())

        first, second = atom.arguments
        if second in scope.registers and first not in scope.registers:
            self._such_that(first, lambda a: test(a, scope.registers[second]), scope)
        else:
            self._such_that(second, partial(test, self._any_cell(first, scope)), scope)

    def _along_successors(self, atom: Atom, scope: Scope) -> None:
        """`points_to` or `path_end`, where the first cell settles the second."""
        first, second = atom.arguments
        op, moment = Op.SUCCESSOR if atom.name == "points_to" else Op.PATH_END, self._moment(scope)

        def test(a: int) -> None:
            self._unify(second, self._computed(op, a, moment, scope), scope)

        if first in scope.registers or second not in scope.registers:
            test(self._any_cell(first, scope))
        elif op == Op.SUCCESSOR and scope.is_random:
            scope.registers[first] = self._computed(Op.PICK_PREDECESSOR, scope.registers[second], ZERO, scope)
        else:
            self._such_that(first, test, scope)

    def _leads_to(self, atom: Atom, scope: Scope) -> None:
        def test(a: int, b: int) -> None:
            self._emit(Op.LEADS_TO, scope, a, b, self._moment(scope))

        self._pair(atom, scope, test, lambda x, sign: self._computed(Op.PICK_ON_PATH, x, ZERO, scope, scale=sign))

    def _stretch(self, atom: Atom, scope: Scope) -> None:
        axis = self._lexicon.axis(atom.label)

        def test(a: int, b: int) -> None:
            self._emit(Op.IN_STRETCH, scope, a, b, **axis)

        def draw(x: int, sign: int) -> int:
            return self._computed(Op.PICK_LATER if sign > 0 else Op.PICK_EARLIER, x, ZERO, scope, **axis)

        self._pair(atom, scope, test, draw)

    def _pair(
        self, atom: Atom, scope: Scope, test: Callable[[int, int], None], draw: Callable[[int, int], int]
    ) -> None:
        """A relation of two cells, where `draw` finds the second from the first, or with -1 the other way round."""
        first, second = atom.arguments
        is_backwards = second in scope.registers and first not in scope.registers
        known, unknown = (scope.registers[second], first) if is_backwards else (self._any_cell(first, scope), second)
        if scope.is_random and unknown not in scope.registers:
            scope.registers[unknown] = draw(known, -1 if is_backwards else 1)
        else:
            self._such_that(unknown, lambda x: test(x, known) if is_backwards else test(known, x), scope)

    def _such_that(self, name: str, test: Test, scope: Scope) -> None:
        """Binds the cell to those that pass the test. A draw takes the first after a random cell."""
        if name in scope.registers:
            return test(scope.registers[name])
        before = scope.on_failure, scope.undoes
        cell = scope.registers[name] = self._register()
        self._emit(Op.OPEN_SCAN, scope, scale=scope.is_random)
        self._emit_choice(Op.SCAN, scope, ZERO, cell)
        test(cell)
        if scope.is_random:
            scope.on_failure, scope.undoes = before
        return None

    def _any_cell(self, name: str, scope: Scope) -> int:
        if name not in scope.registers:
            everything = self._lexicon.members(Domain.between(0, self._graph.cell_count - 1))
            scope.registers[name] = self._choose(everything, Op.PICK_CELL, scope)
        return scope.registers[name]

    def _read(self, cell: int, scope: Scope) -> int:
        return self._computed(Op.READ if scope.as_of is None else Op.RECALL, cell, scope.as_of or ZERO, scope)

    def _moment(self, scope: Scope) -> int:
        return self._now(scope) if scope.as_of is None else scope.as_of

    def _reading(self, label: str, cell: int, scope: Scope) -> int:
        return self._computed(Op.ATTRIBUTE, cell, ZERO, scope, number=self._lexicon.attribute(label))

    def _sum(self, left: int, right: int, sign: int, scope: Scope) -> int:
        return self._computed(Op.SUM, left, right, scope, scale=sign)

    def _computed(self, op: Op, a: int, c: int, scope: Scope, **fields: int) -> int:
        result = self._register()
        self._emit(op, scope, a, result, c, **fields)
        return result
