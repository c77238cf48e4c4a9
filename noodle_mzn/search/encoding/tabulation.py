"""Splits the objective into tables over one or two cells, and a rest that the network computes.

A table replaces a whole chain of definitions by one memory access. Terms of the same form share it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.graph.model import Definition, Graph
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Times
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn.search.encoding.pacing import paced

Grid = NDArray[np.int64]

_LARGEST_TABLE = 2**22
_ALL_TABLES = 2**24
_DEEPEST = 12
_MOST_BRANCHES = 8
_LARGEST_FACTOR = 2**31


@dataclass(frozen=True)
class SplitObjective:
    """What the search minimises. A table is indexed by its cells' values, less the low ends of their domains."""

    constant: int
    singles: dict[Var, Grid]
    pairs: dict[tuple[Var, Var, int], int]
    """The weight of `grids[number]` on two cells."""
    grids: list[Grid]
    rest: dict[Var, int]


class UntabulatedError(Exception):
    """An expression reads more than two cells, or its table would be too large."""


@np.errstate(over="ignore")  # sums wrap round, as they do in the kernels
def split_objective(graph: Graph, deadline: float | None) -> SplitObjective:
    tabulator = Tabulator(graph)
    constant, terms = _flattened(graph)
    singles: dict[Var, Grid] = {}
    pairs: dict[tuple[Var, Var, int], int] = defaultdict(int)
    rest = {}
    for x, weight in paced(list(terms.items()), deadline):
        try:
            if abs(weight) > _LARGEST_FACTOR:
                raise UntabulatedError
            cells, grid = tabulator.table_of(x)
        except (UntabulatedError, OverflowError):
            rest[x] = weight
            continue
        if not cells:
            constant += weight * int(grid)
        elif len(cells) == 1:
            singles[cells[0]] = singles.get(cells[0], 0) + weight * grid
        else:
            pairs[min(cells), max(cells), tabulator.number(grid, transposed=cells[0] > cells[1])] += weight
    return SplitObjective(constant, singles, pairs, tabulator.grids, rest)


def _flattened(graph: Graph) -> tuple[int, dict[Var, int]]:
    """The objective as a constant and weights on variables that are not sums themselves."""
    if graph.objective is None:
        return 0, {}
    constant, weights = 0, {graph.objective.variable: 1 if graph.objective.sense == "minimize" else -1}
    for step in reversed(graph.definitions):
        if isinstance(step, Definition) and step.target in weights and (total := _as_sum(graph, step.function)):
            factor = weights.pop(step.target)
            constant += factor * total.constant
            for weight, x in zip(total.weights, total.xs, strict=True):
                weights[x] = weights.get(x, 0) + factor * weight
    return constant, {x: weight for x, weight in weights.items() if weight}


def _as_sum(graph: Graph, function: Function) -> Linear | None:
    """`total >= sum(costs)` makes `total` a maximum, of which only one argument counts in a solution."""
    if not isinstance(function, Maximum | Minimum):
        return function if isinstance(function, Linear) else None
    domains = graph.domains
    if len(varying := [x for x in function.inputs if x in graph.derived or not domains[x].is_fixed]) != 1:
        return None
    own, constants = domains[varying[0]], [domains[x].low for x in function.inputs if x != varying[0]]
    are_idle = all(each <= own.low if isinstance(function, Maximum) else each >= own.high for each in constants)
    return Linear((1,), (varying[0],), 0) if are_idle else None


class Tabulator:
    def __init__(self, graph: Graph) -> None:
        self.grids: list[Grid] = []
        self._graph = graph
        self._functions = {step.target: step.function for step in graph.definitions if isinstance(step, Definition)}
        self._lookups: dict[int, Grid] = {}
        self._by_form: dict[Hashable, Grid] = {}
        self._by_identity: dict[tuple[int, bool], int] = {}
        self._by_content: dict[Hashable, int] = {}
        self._room = _ALL_TABLES

    def table_of(self, x: Var) -> tuple[Vars, Grid]:
        cells: list[Var] = []
        form = self._form(x, cells, _DEEPEST)
        bounds = tuple((self._graph.domains[cell].low, self._graph.domains[cell].high) for cell in cells)
        if (form, bounds) not in self._by_form:
            shape = tuple(high - low + 1 for low, high in bounds)
            self._spend(int(np.prod(shape, dtype=float)))
            axes = np.ix_(*(np.arange(low, high + 1, dtype=np.int64) for low, high in bounds))
            grid = self._evaluated(x, dict(zip(cells, axes, strict=True)))
            self._by_form[form, bounds] = np.broadcast_to(grid, shape)
        grid = self._by_form[form, bounds]
        if len(cells) == 1:  # each cell gets a table of its own
            self._spend(grid.size)
        return tuple(cells), grid

    def number(self, grid: Grid, *, transposed: bool) -> int:
        """Equal tables get one number, so the two directions of a symmetric term merge."""
        if (id(grid), transposed) not in self._by_identity:
            turned = grid.T if transposed else grid
            number = self._by_content.setdefault((turned.shape, turned.tobytes()), len(self.grids))
            if number == len(self.grids):
                self.grids.append(turned)
            self._by_identity[id(grid), transposed] = number
        return self._by_identity[id(grid), transposed]

    def _spend(self, entries: int) -> None:
        if entries > min(self._room, _LARGEST_TABLE):
            raise UntabulatedError
        self._room -= entries

    def _form(self, x: Var, cells: list[Var], depth: int) -> Hashable:
        """The expression for `x`, with the cells numbered as they are met."""
        if x not in self._graph.derived:
            if self._graph.domains[x].size == 1:
                return self._graph.domains[x].low
            if x not in cells:
                cells.append(x)
            if len(cells) > 2:
                raise UntabulatedError
            return "cell", cells.index(x)
        function = self._functions.get(x)
        if function is None or depth <= 0:
            raise UntabulatedError
        parameters, inputs = _parameters(function), function.inputs
        # Wide functions use up the depth faster, which bounds the size of the expression.
        return parameters, *(self._form(each, cells, depth - len(inputs).bit_length()) for each in inputs)

    def _evaluated(self, x: Var, known: dict[Var, Any]) -> Any:
        if x not in known:
            if x in self._functions:
                function = self._functions[x]
                known[x] = self._applied(function, [self._evaluated(each, known) for each in function.inputs])
            else:
                known[x] = np.int64(self._graph.domains[x].low)
        return known[x]

    def _applied(self, function: Function, inputs: list[Any]) -> Any:
        match function:
            case Linear(weights, _, constant):
                return _weighted(weights, inputs) + constant
            case Truth(Comparison(weights, _, bound) as relation):
                compare = {Equal: np.equal, AtMost: np.less_equal}.get(type(relation), np.not_equal)
                return compare(_weighted(weights, inputs), bound).astype(np.int64)
            case Lookup(_, table, first):
                if id(table) not in self._lookups:
                    self._lookups[id(table)] = np.array(table, np.int64)
                return self._lookups[id(table)][np.clip(inputs[0] - first, 0, len(table) - 1)]
            case Element(_, xs, first):
                place = np.clip(inputs[0] - first, 0, len(xs) - 1)
                return sum((np.where(place == at, entry, 0) for at, entry in enumerate(inputs[1:])), np.int64(0))
            case Times() if max(np.abs(each).max() for each in inputs) > _LARGEST_FACTOR:
                raise UntabulatedError
        return _ELEMENTWISE[type(function)](inputs)


_ELEMENTWISE: dict[type, Callable[[list[Any]], Any]] = {
    Times: lambda inputs: inputs[0] * inputs[1],
    Absolute: lambda inputs: np.abs(inputs[0]),
    Minimum: lambda inputs: reduce(np.minimum, inputs),
    Maximum: lambda inputs: reduce(np.maximum, inputs),
}


def _parameters(function: Function) -> tuple[object, ...]:
    """All that a function is, apart from its inputs."""
    match function:
        case Linear(weights, _, constant):
            return Linear, weights, constant
        case Truth(Comparison(weights, _, bound) as relation):
            return type(relation), weights, bound
        case Lookup(_, table, first):
            return Lookup, id(table), first
        case Element(_, xs, first) if len(xs) <= _MOST_BRANCHES:
            return Element, first
    if type(function) not in _ELEMENTWISE:
        raise UntabulatedError
    return (type(function),)


def _weighted(weights: tuple[int, ...], inputs: list[Any]) -> Any:
    return sum((weight * each for weight, each in zip(weights, inputs, strict=True)), np.int64(0))
