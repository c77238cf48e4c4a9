"""One-hot rows as integers: where at most one Boolean of each row is 1, an array of integers tells which."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import comb

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.cardinalities import Cardinality, Reading, readings
from flatzinc_decomp.definitions.monotonicity import DOWN, Effect
from flatzinc_decomp.definitions.restating import restate
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Array, Equation, Item, Problem, Rule
from flatzinc_decomp.graph.model import Definition, View
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.element import Position
from flatzinc_decomp.kinds.linear import Comparison, Equal, terms_of
from flatzinc_decomp.kinds.logic import Truth

IndexSets = tuple[tuple[int, int], ...]
Row = Mapping[Var, int]
"""The Booleans that may be 1, and the value that stands for each."""


@dataclass(frozen=True)
class Layout:
    """A way to cut a Boolean array into rows."""

    array: Array
    axes: tuple[int, ...]
    """Along which the rows run. None does where constraints pick scattered cells for each row."""
    index_sets: IndexSets
    rows: Sequence[Row]
    """It is empty where several Booleans may be 1. Those stay as they are."""
    needs_one: Sequence[bool]
    none: int
    readings: Sequence[Reading]
    is_cover: bool = False
    """Whether the model allows more than one 1 in a row, although that gains nothing."""


def common_layouts(problems: Sequence[Problem], deadline: float | None, all_solutions: bool) -> dict[str, list[Layout]]:
    """By the name of the view, the best layout of each array that all the instances have."""
    offers = [dict(_layouts(problem, deadline, all_solutions)) for problem in problems]
    taken, found = {array.name for array in problems[0].arrays}, {}
    for array in offers[0]:
        shared = [axes for axes in offers[0][array] if all(axes in own.get(array, ()) for own in offers)]
        if shared:
            pairs = list(zip(problems, offers, strict=True))
            merits = {
                axes: min(_merit(problem, own[array][axes]) for problem, own in pairs) for axes in shared[1:] and shared
            }
            best = max(merits, key=merits.__getitem__, default=shared[0])
            name = f"{array}_choice"
            while name in taken:
                name += "_"
            found[name] = [own[array][best] for own in offers]
    return found


def _merit(problem: Problem, layout: Layout) -> tuple[object, ...]:
    """Nothing in it depends on the sizes, so that all instances of a model get the same view."""
    rows, needs_one, axes = layout.rows, layout.needs_one, layout.axes
    return all(rows), all(needs_one), any(needs_one), len(axes), _is_read_by_rows(problem, rows), axes


def _is_read_by_rows(problem: Problem, rows: Sequence[Row]) -> bool:
    """Whether some weighted sum has the Booleans of one row only, as `city[t] = sum(i in CITY)(i * at[i, t])` has."""
    row_of = {x: at for at, row in enumerate(rows) for x in row}
    for item in problem.items:
        if isinstance(item, Rule) and isinstance(item.relation, Comparison) and len(item.relation.xs) > 2:
            terms = {(row_of[x], weight) for weight, x in terms_of(item.relation) if x in row_of}
            if len(terms) > 1 and len({at for at, _ in terms}) == 1:
                return True
    return False


def has_no_rivals(problem: Problem) -> bool:
    """Whether it has no array of integers without a definition, from which the Booleans might follow."""
    defined = _defined(problem)
    cells = (x for array in problem.arrays if array.index_sets for x in array.cells)
    return all(x in defined or problem.domains[x].size <= 2 for x in cells)


def _defined(problem: Problem) -> set[Var | None]:
    rules = (item.defines for item in problem.items if isinstance(item, Rule))
    goal = problem.objective.variable if problem.objective else None
    return {goal, *rules, *(item.target for item in problem.items if isinstance(item, Equation))}


def _layouts(
    problem: Problem, deadline: float | None, all_solutions: bool
) -> Iterator[tuple[str, dict[tuple[int, ...], Layout]]]:
    domains, owners, arrays = problem.domains, dict[Var, str](), []
    defined = None
    for array in (array for array in problem.arrays if len(array.cells) > 1 and not array.has_value):
        if all(domains[x].low >= 0 and domains[x].high <= 1 for x in array.cells):
            defined = defined or _defined(problem)
            free = [x for x in array.cells if not domains[x].is_fixed]
            if free and not any(x in defined or x in owners for x in free):
                owners |= dict.fromkeys(free, array.name)
                arrays.append(array)
    read = readings(problem, owners) if arrays else {}
    for array in (array for array in arrays if array.name in read):
        remaining(deadline, "looking for one-hot rows")
        cutter = _Cutter(problem, array, read[array.name])
        layouts = {axes: layout for axes in cutter.likely_axes() if (layout := cutter.along(axes))}
        if not layouts and len(array.index_sets) == 1 and (layout := cutter.scattered()):
            layouts = {(): layout}
        if not layouts and not all_solutions:
            layouts = dict(cutter.covers())
        yield array.name, layouts


class _Cutter:
    def __init__(self, problem: Problem, array: Array, read: Sequence[Reading]) -> None:
        self._problem, self._domains, self._array, self._readings = problem, problem.domains, array, read
        self._indexes = list(product(*(range(low, high + 1) for low, high in array.index_sets)))
        self._index_of = dict(zip(array.cells, self._indexes, strict=True))
        self._limits = [limit for reading in read for limit in reading.limits]
        self._free = {x for x in array.cells if not self._domains[x].is_fixed}
        self._loose = self._free.difference(*(limit.cells for limit in self._limits))

    def likely_axes(self) -> set[tuple[int, ...]]:
        """Those along which some constraint runs."""
        found = set()
        for limit in (limit for limit in self._limits if limit.most <= 1 or limit.least == 1):
            columns = zip(*map(self._index_of.__getitem__, limit.cells), strict=True)
            found.add(tuple(axis for axis, column in enumerate(columns) if min(column) < max(column)))
        return found

    def along(self, axes: tuple[int, ...]) -> Layout | None:
        """With several axes, the values count a row's cells from 1."""
        index_sets = self._array.index_sets
        kept = [axis for axis in range(len(index_sets)) if axis not in axes]
        first = index_sets[axes[0]][0] if len(axes) == 1 else 1
        lines: dict[tuple[int, ...], list[Var]] = defaultdict(list)
        for x, index in zip(self._array.cells, self._indexes, strict=True):
            lines[tuple(map(index.__getitem__, kept))].append(x)
        return self._layout(axes, tuple(index_sets[axis] for axis in kept), list(lines.values()), first)

    def covers(self) -> Iterator[tuple[tuple[int, ...], Layout]]:
        """Rows that need at least one 1, where a second could only do harm."""
        covering = [each for each in self._readings if each.is_whole and all(own.least == 1 for own in each.limits)]
        limits = [limit for each in covering for limit in each.limits]
        cells = [x for limit in limits for x in limit.cells]
        if len(cells) != len(set(cells)) or 2 * len(cells) <= len(self._free):
            return
        if Effect(Usage(self._problem), [each.item for each in covering]).are_harmless(cells, DOWN):
            self._limits = [limit._replace(most=1) for limit in limits]
            for axes in self.likely_axes():
                if layout := self.along(axes):
                    yield axes, replace(layout, is_cover=True)

    def scattered(self) -> Layout | None:
        """Where the first exclusive groups that do not overlap take in every Boolean. Pairs may only clash."""
        groups, left = [], set(self._free)
        for cells, least, most in sorted(self._limits, key=lambda limit: limit.least < 1):
            if most <= 1 and (least >= 1 or len(cells) > 2) and left.issuperset(cells):
                groups.append(sorted(cells, key=self._index_of.__getitem__))
                left.difference_update(cells)
        if left:
            return None
        groups.sort(key=lambda group: self._index_of[group[0]])
        return self._layout((), ((1, len(groups)),), groups, 1)

    def _layout(
        self, axes: tuple[int, ...], index_sets: IndexSets, lines: Sequence[Sequence[Var]], first: int
    ) -> Layout | None:
        """Lines that the model says are equal have the same Booleans. No others may share one."""
        domains, distinct = self._domains, list(dict.fromkeys(map(tuple, lines)))
        if sum(x in self._free for line in distinct for x in line) > len(self._free):
            return None
        rows = [self._row(line, first) for line in distinct]
        ones = [sum(domains[x].low for x in line) for line in distinct]
        exclusive, needs_one = self._row_limits(rows, list(map(bool, ones)))
        rows = [row if exclusive[at] and ones[at] <= 1 else {} for at, row in enumerate(rows)]
        if 2 * sum(map(len, rows)) <= len(self._free) or max(map(len, rows)) < 2:
            return None
        number = {line: at for at, line in enumerate(distinct)}
        places = [number[tuple(line)] for line in lines]
        rows, needs_one = [rows[at] for at in places], [needs_one[at] for at in places]
        return Layout(self._array, axes, index_sets, rows, needs_one, first - 1, self._readings)

    def _row(self, line: Sequence[Var], first: int) -> Row:
        """It leaves out the cells that its limits skip, as a tour's sums may skip the diagonal."""
        skipped = () if self._loose.issuperset(self._free.intersection(line)) else self._loose
        return {x: value for value, x in enumerate(line, first) if self._domains[x].high and x not in skipped}

    def _row_limits(self, rows: Sequence[Row], are_set: Sequence[bool]) -> tuple[list[bool], list[bool]]:
        """Whether each has at most one 1, and whether at least one."""
        row_of = {x: at for at, row in enumerate(rows) for x in row if not self._domains[x].is_fixed}
        sizes = Counter(row_of.values())
        exclusive, needs_one = [not sizes[at] or len(row) < 2 for at, row in enumerate(rows)], list(are_set)
        parts: dict[int, list[Vars]] = defaultdict(list)
        for cells, least, most in self._limits:
            if len(own := {row_of.get(x) for x in cells}) == 1 and (at := own.pop()) is not None:
                needs_one[at] |= least >= 1
                exclusive[at] |= len(cells) == sizes[at] and most + are_set[at] <= 1
                if most <= 1 and len(cells) < sizes[at] and not are_set[at]:
                    parts[at].append(cells)
        for at, groups in parts.items():
            if not exclusive[at] and sum(comb(len(cells), 2) for cells in groups) >= comb(sizes[at], 2):
                pairs = {pair for cells in groups for pair in combinations(sorted(cells), 2)}
                exclusive[at] = len(pairs) == comb(sizes[at], 2)
        # With as many ones in all as there are rows, either limit gives the other.
        wanted = sum(1 for at in sizes if not are_set[at])
        for _, least, most in (limit for limit in self._limits if len(limit.cells) == len(row_of)):
            if least >= wanted and all(exclusive):
                needs_one = [bool(row) for row in rows]
            if most <= wanted and all(needs_one[at] for at in sizes):
                exclusive = [True] * len(rows)
        return exclusive, needs_one


def add_view(problem: Problem, name: str, layout: Layout) -> None:
    """The Booleans become tests of the new array's cells, and the constraints that are then implied go."""
    none, origin = layout.none, layout.readings[0].item.origin
    rows = {id(row): (row, needs_one) for row, needs_one in zip(layout.rows, layout.needs_one, strict=True)}
    cell_of = {key: _cell(problem, row, needs_one, layout) for key, (row, needs_one) in rows.items()}
    cells = [cell_of[id(row)] for row in layout.rows]
    tests = {bit: (x, value) for x, row in zip(cells, layout.rows, strict=True) for bit, value in row.items()}
    tests = {bit: test for bit, test in tests.items() if not problem.domains[bit].is_fixed}
    equations = [Equation(origin, bit, Truth(Equal((1,), (x,), value))) for bit, (x, value) in tests.items()]
    view = View(layout.array.name, tuple(tuple(row.items()) for row in layout.rows), none, layout.is_cover)
    array = replace(layout.array, name=name, index_sets=layout.index_sets, cells=tuple(cells), is_boolean=False)
    problem.arrays.insert(problem.arrays.index(layout.array), replace(array, view=view, value_names=()))
    rewriter = _Rewriter(problem, tests, none)
    added = rewriter.distinct_cells(layout.readings, cells)
    implied = {id(each.item) for each in layout.readings if each.is_whole and all(map(rewriter.implies, each.limits))}
    problem.items = [*equations, *(item for item in problem.items if id(item) not in implied), *added]
    restate(problem, tests, none)


def _cell(problem: Problem, row: Row, needs_one: bool, layout: Layout) -> Var:
    none = layout.none
    given = [value for bit, value in row.items() if problem.domains[bit].low]
    x = problem.fresh(domain := Domain.of(given or [*row.values(), *([] if needs_one and row else [none])]))
    if not domain.is_fixed:
        place: Function = problem.linear(((value - none, bit) for bit, value in row.items()), none)
        if layout.is_cover:
            bits = {value: bit for bit, value in row.items()}
            line = (bits.get(value, problem.constant(0)) for value in range(domain.low, domain.high + 1))
            place = Position(tuple(line), 1, domain.low)
        problem.recoveries.append(Definition(x, place))
        hints = [value for bit, value in row.items() if problem.warm_start.get(bit)]
        if hints or (none in domain and all(bit in problem.warm_start for bit in row)):
            problem.warm_start[x] = (*hints, none)[0]
    return x


class _Rewriter:
    def __init__(self, problem: Problem, tests: Mapping[Var, tuple[Var, int]], none: int) -> None:
        """`tests` has the cell and the value for which each Boolean stands."""
        self._domains, self._tests, self._none = problem.domains, tests, none
        self._at_most_one: set[tuple[frozenset[Var], int]] = set()
        self._at_least_one: set[tuple[frozenset[Var], int]] = set()

    def distinct_cells(self, read: Sequence[Reading], cells: Sequence[Var]) -> list[Item]:
        """Where each column has at most one 1 too, as in a permutation matrix, the cells are all different."""
        columns = {
            column: each.item
            for each in read
            for limit in each.limits
            if limit.most == 1 and (column := self._column([bit for bit in limit.cells if bit in self._tests]))
        }
        everything = frozenset(x for x in cells if not self._domains[x].is_fixed)
        groups = sorted(dict.fromkeys(xs for xs, _ in columns if len(xs) > 2), key=len, reverse=True)
        found: list[Item] = []
        for group in (everything, *groups) if groups else ():
            if (own := self._columns_of(group, columns)) and not self._at_most_one.issuperset(own):
                self._at_most_one.update(own)
                values = Domain.union(self._domains[x] for x in group)
                limited = {value for _, value in own}
                exempt = Domain.of(each for each in values if each not in limited and self._is_shared(group, each))
                if values.size == len(group) and not exempt.ranges:
                    self._at_least_one.update(own)
                found.append(Rule(columns[own[0]].origin, AllDifferent(tuple(sorted(group)), exempt)))
        return found

    def _is_shared(self, group: frozenset[Var], value: int) -> bool:
        return value == self._none or sum(value in self._domains[x] for x in group) > 1

    def _column(self, bits: Sequence[Var]) -> tuple[frozenset[Var], int] | None:
        """The cells and the value, if all the Booleans stand for one value."""
        tests = [self._tests.get(bit) for bit in bits]
        values = {test and test[1] for test in tests}
        if len(values) != 1 or (value := values.pop()) is None:
            return None
        return frozenset(test[0] for test in tests if test), value

    def _columns_of(
        self, group: frozenset[Var], columns: Collection[tuple[frozenset[Var], int]]
    ) -> list[tuple[frozenset[Var], int]]:
        """One for each value that two of the cells could take. Empty if more than one lacks, as a depot's may."""
        found, lacking = [], 0
        for value in Domain.union(self._domains[x] for x in group):
            takers = frozenset(x for x in group if value in self._domains[x])
            if len(takers) > 1 and value != self._none:
                if (takers, value) in columns:
                    found.append((takers, value))
                elif (lacking := lacking + 1) > 1:
                    return []
        return found

    def implies(self, limit: Cardinality) -> bool:
        if column := self._column(limit.cells):
            is_low_enough = limit.most >= len(limit.cells) or (limit.most >= 1 and column in self._at_most_one)
            if is_low_enough and limit.least <= (column in self._at_least_one):
                return True
        chosen: dict[Var, set[int]] = defaultdict(set)
        for bit in limit.cells:
            if bit not in self._tests:
                return False
            chosen[self._tests[bit][0]].add(self._tests[bit][1])
        sure = sum(values.issuperset(self._domains[x]) for x, values in chosen.items())
        return limit.least <= sure and len(chosen) <= limit.most
