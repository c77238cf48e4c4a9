"""Appends instructions, and joins up their jumps."""

from __future__ import annotations

from dataclasses import dataclass, field

from noodle_mzn.search.kernels.ndl.machine import Instruction, Op
from noodle_mzn.search.operators.lexicon import Lexicon

ZERO = 0
"""A register that is never written."""


EXIT = -3
"""Stands for the end of the loop being translated, until that is known."""


@dataclass
class Scope:
    """The state of the translation at one place of a conjunction."""

    on_failure: int
    is_random: bool = False
    """Whether selectors pick one answer, in place of giving them all."""
    registers: dict[str, int] = field(default_factory=dict)
    depth: int = 0
    as_of: int | None = None
    """In the selector of `for_each`, the register of the moment whose values it sees."""
    undoes: bool = False
    """Whether a failure from here already undoes the edits since the last choice."""

    def inner(self, on_failure: int) -> Scope:
        return Scope(on_failure, registers=dict(self.registers), depth=self.depth + 1)


class Emitter:
    def __init__(self, lexicon: Lexicon) -> None:
        self.code: list[Instruction] = []
        self.register_count = ZERO + 1
        self.depth = 0
        """How deeply loops nest."""
        self._lexicon, self._graph = lexicon, lexicon.graph
        self._loose: list[tuple[Instruction, str]] = []
        """The jumps that lead to whatever instruction comes next."""

    def _choose(self, members: int, pick: Op, scope: Scope) -> int:
        chosen = self._register()
        if scope.is_random:
            self._emit(pick, scope, ZERO, chosen, number=members)
        else:
            self._emit(Op.OPEN, scope, number=members)
            self._emit_choice(Op.NEXT, scope, ZERO, chosen)
        return chosen

    def _unify(self, name: str, register: int, scope: Scope) -> None:
        if scope.registers.setdefault(name, register) != register:
            self._emit(Op.EQUAL, scope, scope.registers[name], register)

    def _added(self, register: int, number: int, scope: Scope) -> int:
        if number == 0:
            return register
        result = self._register()
        self._emit(Op.ADD, scope, register, result, scale=1, number=number)
        return result

    def _now(self, scope: Scope) -> int:
        moment = self._register()
        self._emit(Op.MARK, scope, ZERO, moment)
        return moment

    def _mark_for_undo(self, scope: Scope) -> None:
        moment = self._now(scope)
        self.code.append(Instruction(op=Op.UNDO, a=moment, yes=scope.on_failure))  # only failures lead here
        scope.on_failure, scope.undoes = len(self.code) - 1, True

    def _register(self) -> int:
        self.register_count += 1
        return self.register_count - 1

    def _emit(
        self, op: Op, scope: Scope, a: int = ZERO, b: int = ZERO, c: int = ZERO, d: int = ZERO, **fields: int
    ) -> int:
        self._jump(len(self.code))
        self.code.append(Instruction(op=op, a=a, b=b, c=c, d=d, no=scope.on_failure, **fields))
        self._loose = [(self.code[-1], "yes")]
        return len(self.code) - 1

    def _emit_choice(self, op: Op, scope: Scope, *registers: int, **fields: int) -> int:
        """Later failures come back to this instruction for another answer."""
        scope.on_failure, scope.undoes = self._emit(op, scope, *registers, **fields), False
        return scope.on_failure

    def _jump(self, target: int) -> None:
        for instruction, branch in self._loose:
            setattr(instruction, branch, target)
        self._loose = []

    def _leave(self, start: int) -> None:
        """Lead the ways out of the loop that starts there to what follows it."""
        exits = [(each, branch) for each in self.code[start:] for branch in ("yes", "no")]
        self._loose = [(each, branch) for each, branch in exits if getattr(each, branch) == EXIT]
