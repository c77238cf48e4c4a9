"""Tells whether a change is among a program's neighbours, without listing them all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, product, zip_longest
from math import prod
from typing import NamedTuple

import numpy as np

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Configuration, Graph, VariableType
from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.named_sets import named_sets
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing import loop
from noodle_mzn.search.kernels.ndl.machine import FAILED, SUCCEEDED
from noodle_mzn.search.operators.assembler import sought_index
from noodle_mzn.search.operators.emitter import Scope

_MATCHING_STEPS, _LISTING_STEPS = 800, 6_000
"""Results and dead ends, after which a question is given up."""
_LONG_STEP = 50
"""What a call of the machine counts for if it uses up its work."""


class _Choice(NamedTuple):
    """A variable that a program picks freely."""

    name: str
    among: Domain
    is_index: bool = False
    """Of a cell that the same selector finds."""
    is_sought: bool = False
    """Whether the cell's value is known, so that a draw looks for the index."""

    @property
    def is_cell(self) -> bool:
        return self.name.startswith("T")


class _GaveUpError(Exception):
    pass


class Matcher:
    """It holds one canonical program at a time, and serves one thread."""

    def __init__(self, instance: Instance) -> None:
        self._annealer, self._graph = Annealer(instance), instance.graph
        self._cells = np.asarray(self._annealer.machine.cells)
        self._own = np.array([x for x in range(self._graph.cell_count) if x not in self._graph.derived], np.int64)
        self._registers = np.zeros(0, np.int64)
        self._installed: tuple[Program, int | None] | None = None
        self._entry = self._retry = FAILED
        self._chosen: dict[_Choice, int] = {}
        """With the register of each."""
        self._ends: set[str] = set()

    def gives(self, program: Program, start: Configuration, changes: Sequence[tuple[Var, int]]) -> bool:
        """What the program picks freely is looked for among the cells and numbers of the change.

        So the cost hardly depends on the instance. A yes is certain, and a no nearly. The end of a loop or a stretch
        may lie just outside the change, so one choice at a time may also fall beside it.
        """
        self._install(program, None)
        cells, target, (first, value) = self._cells, np.array(start, np.int64), changes[0]
        for x, new in changes:
            target[x] = new
        inside = [_inside(choice, self._graph, changes) for choice in self._chosen]
        choices = [inside]
        for at, choice in enumerate(self._chosen):
            if choice.name in self._ends:
                choices.append([*inside[:at], _beside(choice, self._graph, start, inside[at]), *inside[at + 1 :]])
        results = self._results(start, chain.from_iterable(product(*each) for each in choices), _MATCHING_STEPS)
        with suppress(_GaveUpError):
            return any(cells[first] == value and np.array_equal(cells[self._own], target[self._own]) for _ in results)
        return False

    def listing(
        self, program: Program, start: Configuration, anchors: Vars = (), within: set[int] | None = None
    ) -> set[int] | None:
        """A hash of each result that differs from the start. None if they are too many, or one is not `within` those.

        With `anchors`, only of those whose first choice is one of these cells.
        """
        self._install(program, 1 if anchors else 0)
        found, unchanged = set(), hash(np.array(start, np.int64).tobytes())
        with suppress(_GaveUpError):
            for _ in self._results(start, product(*[anchors] * len(self._chosen)), _LISTING_STEPS):
                if (result := hash(self._cells.tobytes())) != unchanged:
                    if within is not None and result not in within:
                        return None
                    found.add(result)
            return found
        return None

    def _install(self, program: Program, most_chosen: int | None) -> None:
        if self._installed != (program, most_chosen):
            assembler = self._annealer.assembler()
            self._chosen = {choice: assembler._register() for choice in _choices(program, self._graph)[:most_chosen]}
            bound = {choice.name: register for choice, register in self._chosen.items()}
            self._entry, self._retry = assembler._add(program, Scope(FAILED, registers=bound))
            self._annealer.install(assembler)
            self._annealer.machine.registers = self._registers = np.zeros(assembler.register_count, np.int64)
            self._installed = program, most_chosen
            edited = {name for atom in program if atom.name in ("set", "swap", "flip") for name in atom.arguments}
            self._ends = {choice.name for choice in self._chosen if not choice.is_index} - edited

    def _results(self, start: Configuration, choices: Iterable[Sequence[int]], steps: int) -> Iterator[None]:
        """Stops at each result, with the working copy holding it."""
        self._annealer.load(start)
        machine, registers = self._annealer.machine, self._registers
        work = self._annealer.controller.draw_work // 2
        for numbers in choices:
            for register, number in zip(self._chosen.values(), numbers, strict=True):
                registers[register] = number
            at = self._entry
            while at != FAILED:
                if at == SUCCEEDED:
                    yield
                    at = self._retry
                    continue
                # The machine has room for four edits for each unit of this work, and a unit makes two.
                if steps < 0 or machine.top > 2 * work:
                    raise _GaveUpError
                at = loop.resume(machine, at, work)
                steps -= 1 if at < 0 else _LONG_STEP


def breadth(program: Program, graph: Graph) -> int:
    """About how many ways there are to make a canonical program's free choices."""
    return prod(choice.among.size for choice in _choices(program, graph) if not choice.is_sought)


def _choices(program: Program, graph: Graph) -> list[_Choice]:
    bound, found = set[str](), list[_Choice]()
    for atom, following in zip_longest(program, program[1:]):
        if ATOMS[atom.name].role != "selector":
            continue
        free = [name for name in atom.arguments if name not in bound]
        array = next(each for each in graph.decision_types if atom.name != "variable" or atom.label in ("", each.name))
        span = array.cells if atom.name == "variable" and array.cells else range(graph.cell_count)
        cells = [_Choice(name, Domain.between(span[0], span[-1])) for name in free if name.startswith("T")]
        if atom.name in ("constraint", "stretch", "leads_to"):
            found += cells
        elif atom.name == "constant":
            found += (_Choice(name, named_sets(graph)[atom.label]) for name in free)
        elif len(free) == len(atom.arguments):
            found += cells[:1]
        elif atom.name == "variable" and cells:
            axes = zip(atom.arguments, array.index_sets, strict=False)
            sought = sought_index(atom, following, bound)
            found += (_Choice(name, Domain.between(*ends), True, name == sought) for name, ends in axes if name in free)
        bound.update(free)
    return found


def _inside(choice: _Choice, graph: Graph, changes: Sequence[tuple[Var, int]]) -> list[int]:
    if choice.is_cell:
        return [x for x, _ in changes if x in choice.among]
    ends = choice.among.low, choice.among.high
    numbers = {index for x, _ in changes for index_set, index in _indexes(graph, x) if index_set == ends}
    return sorted(numbers.union(new for _, new in changes if not choice.is_index and new in choice.among))


def _beside(choice: _Choice, graph: Graph, start: Configuration, inside: Sequence[int]) -> list[int]:
    """The next numbers, or the cells that are next to these along an axis or that they point to."""
    if not choice.is_cell:
        return sorted({number + step for number in inside for step in (-1, 1)}.difference(inside))
    found = set[Var]()
    for x in inside:
        array = _array(graph, x)
        lengths = [high - low + 1 for low, high in array.index_sets]
        near = [x + sign * prod(lengths[axis + 1 :]) for axis in range(len(lengths)) for sign in (-1, 1)]
        near += [array.cells[0] + start[x] - array.index_sets[0][0]] if len(lengths) == 1 else []
        found.update(y for y in near if array.cells[0] <= y <= array.cells[-1])
    return sorted(found.difference(inside))


def _array(graph: Graph, x: Var) -> VariableType:
    return next(array for array in graph.decision_types if array.cells and x <= array.cells[-1])


def _indexes(graph: Graph, x: Var) -> Iterator[tuple[tuple[int, int], int]]:
    array = _array(graph, x)
    offset = x - array.cells[0]
    for low, high in reversed(array.index_sets):
        offset, rest = divmod(offset, high - low + 1)
        yield (low, high), low + rest
