"""The sets and arcs that programs name, numbered for the kernels as they are first asked for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from math import prod

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Constraint, Graph, VariableType
from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.ndl.attributes import attributes
from noodle_mzn.ndl.named_sets import index_set_names, named_sets
from noodle_mzn.ndl.syntax import ANY
from noodle_mzn.search.encoding.set_pool import SetPool
from noodle_mzn.search.kernels.ndl.machine import Link, Reading, Vocabulary
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.structs import integers, packed


class Lexicon:
    def __init__(self, graph: Graph, families: Mapping[str, Sequence[Constraint]] | None = None) -> None:
        """A program may name one of the `families` in place of a constraint type."""
        self.graph, self._families = graph, families or {}
        self.axes = index_set_names(graph)
        self._axis_fields: dict[str, dict[str, int]] = {}
        self._places: list[NDArray[np.int64]] = [np.zeros(0, np.int64)]
        self._named = named_sets(graph)
        self._pool = SetPool()
        self._partners: dict[tuple[str, bool], int] = {}
        self._tails: dict[str, int] = {}
        self._slices: int | None = None
        self._link_numbers: dict[str, int] = {}
        self._links: list[Link] = []
        self._first_link: list[int] = []
        self._attribute_numbers: dict[str, int] = {}
        self._readings: list[Reading] = []
        self._packed: Vocabulary | None = None

    def members(self, members: Domain) -> int:
        if members not in self._pool:
            self._packed = None
        return self._pool.number(members)

    def named(self, label: str) -> int:
        return self.members(self._named[label])

    def partners(self, label: str, *, backwards: bool = False) -> int:
        """The set `result + A` holds each B with an arc A -> B. It may hold A as well, which is no arc."""
        if (label, backwards) not in self._partners:
            constraints = self._constraints(label)
            if backwards and not any(constraint.arc for constraint in constraints):
                self._partners[label, True] = self.partners(label)
            else:
                sets = _partner_sets(constraints, self.graph.cell_count, backwards)
                self._partners[label, backwards] = self._pool.series(sets)
                self._packed = None
        return self._partners[label, backwards]

    def fellows(self) -> int:
        """As `partners`, for the arcs of any type in either direction."""
        if ("", False) not in self._partners:
            both_ways = [replace(constraint, arc=None) for constraint in self._constraints(ANY)]
            self._partners["", False] = self._pool.series(_partner_sets(both_ways, self.graph.cell_count, False))
            self._packed = None
        return self._partners["", False]

    def tails(self, label: str) -> int:
        """The set of the cells where an arc starts."""
        if label not in self._tails:
            groups = {each.arc[:1] if each.arc else each.scope for each in self._constraints(label)}
            self._tails[label] = self.members(Domain.of(set(chain.from_iterable(groups))))
        return self._tails[label]

    def slices(self) -> int:
        """The set `result + A` holds what stands at A's indexes, in its own array and in those alongside it."""
        if self._slices is None:
            self._slices, self._packed = self._pool.series(_slices(self.graph.decision_types)), None
        return self._slices

    def axis(self, label: str) -> dict[str, int]:
        """The fields of an instruction that works along this index set."""
        if label not in self._axis_fields:
            array = next(each for each in self.graph.decision_types if label in self.axes[each.name])
            lengths = [max(high - low + 1, 0) for low, high in array.index_sets]
            length, *later = lengths[self.axes[array.name].index(label) :]
            places = np.full(self.graph.cell_count, NONE, np.int64)
            places[list(array.cells)] = np.arange(len(array.cells)) // max(prod(later), 1) % max(length, 1)
            self._axis_fields[label] = {"number": sum(map(len, self._places)), "scale": prod(later), "length": length}
            self._places.append(places)
            self._packed = None
        return self._axis_fields[label]

    def links(self, label: str) -> int:
        if label not in self._link_numbers:
            by_cell: dict[Var, list[Link]] = defaultdict(list)
            for number, constraint in enumerate(self.graph.constraints):
                if label in (ANY, constraint.type):
                    for cell, item in _parts(constraint):
                        starts_arc = constraint.arc is None or constraint.arc[0] == cell
                        by_cell[cell].append(Link(constraint=number, item=item, starts_arc=starts_arc))
            self._link_numbers[label] = len(self._first_link)
            for cell in range(self.graph.cell_count + 1):
                self._first_link.append(len(self._links))
                self._links += by_cell.get(cell, ())
            self._packed = None
        return self._link_numbers[label]

    def attribute(self, label: str) -> int:
        if label not in self._attribute_numbers:
            self._attribute_numbers[label], self._packed = len(self._readings), None
            readings = attributes(self.graph).get(label, {})
            for reading in map(readings.get, range(self.graph.cell_count)):
                variable = NONE if reading is None or reading.variable is None else reading.variable
                constant = reading.constant if reading else 0
                self._readings.append(Reading(exists=reading is not None, variable=variable, constant=constant))
        return self._attribute_numbers[label]

    def packed(self) -> Vocabulary:
        if self._packed is None:
            links, first_link = packed(Link, self._links), integers(self._first_link)
            self._packed = Vocabulary(
                sets=self._pool.packed(),
                links=links,
                first_link=first_link,
                readings=packed(Reading, self._readings),
                places=np.concatenate(self._places),
            )
        return self._packed

    def _constraints(self, label: str) -> list[Constraint]:
        own = self._families.get(label) or (each for each in self.graph.constraints if label in (ANY, each.type))
        return [each for each in own if len(each.scope) > 1]


def _partner_sets(constraints: list[Constraint], cell_count: int, backwards: bool) -> list[Domain]:
    """Cells in the same groups share one set, so a clique is never expanded."""
    groups: dict[Vars, int] = {}
    groups_of: list[list[int]] = [[] for _ in range(cell_count)]
    neighbours: list[list[Var]] = [[] for _ in range(cell_count)]
    for constraint in constraints:
        if len(constraint.scope) == 2:
            ends = constraint.arc or constraint.scope
            tail, head = reversed(ends) if backwards else ends
            neighbours[tail].append(head)
            if constraint.arc is None:
                neighbours[head].append(tail)
        elif constraint.scope not in groups:
            groups[constraint.scope] = len(groups)
            for cell in constraint.scope:
                groups_of[cell].append(groups[constraint.scope])
    ranges = [Domain.of(scope).ranges for scope in groups]
    unions = {
        numbers: Domain.of_ranges(set(chain.from_iterable(ranges[number] for number in numbers)))
        for numbers in dict.fromkeys(map(tuple, groups_of))
    }
    sets = []
    for numbers, others in zip(groups_of, neighbours, strict=True):
        union = unions[tuple(numbers)]
        extra = [(other, other) for other in others if other not in union]
        sets.append(Domain.of_ranges([*union.ranges, *extra]) if extra else union)
    return sets


def _slices(arrays: Sequence[VariableType]) -> Iterator[Domain]:
    for array in arrays:
        rank, size = len(array.index_sets), len(array.cells)
        alongside = (
            [each for each in arrays if each.cells and each.index_sets[:rank] == array.index_sets] if rank else []
        )
        for at in range(size):
            runs = ((each.cells[0], len(each.cells) // size) for each in alongside)
            yield Domain.of_ranges((first + at * width, first + (at + 1) * width - 1) for first, width in runs)


def _parts(constraint: Constraint) -> list[tuple[Var, int]]:
    if constraint.owners is None:
        return [(cell, NONE) for cell in constraint.scope]
    return [(cell, item) for item, cells in enumerate(constraint.owners) for cell in cells]
