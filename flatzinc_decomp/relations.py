"""Relations: the kinds of constraint. Each gives a verdict on any integers, repeated variables included."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

from flatzinc_decomp.domain import Domain
from flatzinc_decomp.kind import Kind, Values, Var, Vars


@dataclass(frozen=True, slots=True)
class Relation(Kind):
    def holds(self, values: Values) -> bool:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Comparison(Relation):
    """A weighted sum against a bound. Clauses and all of FlatZinc's comparisons are lowered to these."""

    weights: tuple[int, ...]
    xs: Vars
    bound: int

    def total(self, values: Values) -> int:
        return sum(weight * values[x] for weight, x in zip(self.weights, self.xs, strict=True))


@dataclass(frozen=True, slots=True)
class Equal(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) == self.bound


@dataclass(frozen=True, slots=True)
class NotEqual(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) != self.bound


@dataclass(frozen=True, slots=True)
class AtMost(Comparison):
    def holds(self, values: Values) -> bool:
        return self.total(values) <= self.bound


@dataclass(frozen=True, slots=True)
class Member(Relation):
    x: Var
    allowed: Domain

    def holds(self, values: Values) -> bool:
        return values[self.x] in self.allowed


@dataclass(frozen=True, slots=True)
class Pairwise(Relation):
    """A relation that holds when no two of its items clash. Item `i` stands at `xs[i]`."""

    xs: Vars

    def clash(self, values: Values, i: int, j: int) -> bool:
        raise NotImplementedError

    def holds(self, values: Values) -> bool:
        return not any(self.clash(values, i, j) for i, j in combinations(range(len(self.xs)), 2))


@dataclass(frozen=True, slots=True)
class AllDifferent(Pairwise):
    exempt: Domain

    def clash(self, values: Values, i: int, j: int) -> bool:
        return values[self.xs[i]] == values[self.xs[j]] and values[self.xs[i]] not in self.exempt

    def holds(self, values: Values) -> bool:
        taken = [values[x] for x in self.xs if values[x] not in self.exempt]
        return len(set(taken)) == len(taken)


@dataclass(frozen=True, slots=True)
class Disjunctive(Pairwise):
    """Of any two tasks one ends before the other starts. Unless `strict`, a task of no duration may be anywhere."""

    durations: Vars
    strict: bool

    def clash(self, values: Values, i: int, j: int) -> bool:
        excused = not self.strict and 0 in (values[self.durations[i]], values[self.durations[j]])
        return not excused and _overlap(values, self.xs, self.durations, i, j)


@dataclass(frozen=True, slots=True)
class Diffn(Pairwise):
    """Any two rectangles are apart on an axis. Unless `strict`, one with a side of zero may be anywhere."""

    ys: Vars
    widths: Vars
    heights: Vars
    strict: bool

    def clash(self, values: Values, i: int, j: int) -> bool:
        if not self.strict and any(values[sides[k]] == 0 for sides in (self.widths, self.heights) for k in (i, j)):
            return False
        return _overlap(values, self.xs, self.widths, i, j) and _overlap(values, self.ys, self.heights, i, j)


def _overlap(values: Values, starts: Vars, sizes: Vars, i: int, j: int) -> bool:
    first, second = values[starts[i]], values[starts[j]]
    return first + values[sizes[i]] > second and second + values[sizes[j]] > first


@dataclass(frozen=True, slots=True)
class VisitsAll(Relation):
    """The walk along successors from node `first`, which is `xs[0]`, meets every node.

    This is the paper's `all_diff_order`. With `AllDifferent` and no self-loops it makes a circuit.
    """

    xs: Vars
    first: int

    def holds(self, values: Values) -> bool:
        return len(_walk([values[x] - self.first for x in self.xs], 0)) == len(self.xs)


@dataclass(frozen=True, slots=True)
class Subcircuit(Relation):
    """The nodes that are not their own successor form one cycle, or there are none."""

    xs: Vars
    first: int

    def holds(self, values: Values) -> bool:
        successors = [values[x] - self.first for x in self.xs]
        members = [node for node, successor in enumerate(successors) if successor != node]
        if not members:
            return True
        path = _walk(successors, members[0])
        return len(path) == len(members) and successors[path[-1]] == members[0]


def _walk(successors: list[int], node: int) -> list[int]:
    met: dict[int, None] = {}
    while 0 <= node < len(successors) and node not in met:
        met[node] = None
        node = successors[node]
    return list(met)


@dataclass(frozen=True, slots=True)
class Table(Relation):
    xs: Vars
    rows: tuple[tuple[int, ...], ...]

    def holds(self, values: Values) -> bool:
        return tuple(values[x] for x in self.xs) in self.rows


@dataclass(frozen=True, slots=True)
class Regular(Relation):
    """An automaton accepts `xs`. States count from 1, and 0 rejects.

    `transitions[state - 1][symbol - first]` is the next state; a symbol outside that row rejects.
    """

    xs: Vars
    transitions: tuple[tuple[int, ...], ...]
    first: int
    start: int
    accepting: Domain

    def holds(self, values: Values) -> bool:
        state = self.start
        for x in self.xs:
            row, column = self.transitions[state - 1], values[x] - self.first
            state = row[column] if 0 <= column < len(row) else 0
            if state == 0:
                return False
        return state in self.accepting


@dataclass(frozen=True, slots=True)
class Cumulative(Relation):
    """The tasks under way never use more than `capacity`. Only a positive duration and demand count."""

    starts: Vars
    durations: Vars
    demands: Vars
    capacity: Var

    def holds(self, values: Values) -> bool:
        events = []
        for start, duration, demand in zip(self.starts, self.durations, self.demands, strict=True):
            if values[duration] > 0 and values[demand] > 0:
                events += [(values[start], values[demand]), (values[start] + values[duration], -values[demand])]
        used = 0
        for _, change in sorted(events):
            used += change
            if used > values[self.capacity]:
                return False
        return True


@dataclass(frozen=True, slots=True)
class Lex(Relation):
    """`xs` comes before `ys` in dictionary order, or equals it unless `strict`. Their lengths may differ."""

    xs: Vars
    ys: Vars
    strict: bool

    def holds(self, values: Values) -> bool:
        left, right = [values[x] for x in self.xs], [values[y] for y in self.ys]
        return left < right if self.strict else left <= right
