"""Graphs built by hand, so that these tests need no MiniZinc."""

from itertools import combinations
from math import prod
from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import (
    Constraint,
    ConstraintType,
    Definition,
    Graph,
    Objective,
    VariableType,
    definitions_of,
)
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Pairwise
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import Linear, NotEqual
from noodle_mzn.ndl import parse
from noodle_mzn.search import Operator

TWO_OPT = """constraint(all_diff_next, T0, T1),
    iterate(T0, T3-T4, (constraint(all_diff_next, T4, T1), swap(T1, T0), swap(T4, T0)))"""
THREE_OPT = "constraint(all_diff_next, T0, T1), value(T1, D0), variable(D0, T2), T2 \\= T0, swap(T0, T1), swap(T1, T2)"
EVEN_SWAP = "variable(D0, T0), iterate_reversed(T0, T1-T2, swap(T0, T1))"
KEMPE = "value(T0, D0), constant(x, D1), set(T0, D1), bfs_over(any, T0, T1-T2, flip(T2, D0, D1))"
NOTHING = Domain(())


class Builder:
    """Arrays come first, since cells are the first variables."""

    def __init__(self):
        self.domains, self.arrays, self.definitions, self.constraints = [], [], [], []

    def array(self, name, index_sets, domain):
        count = prod(high - low + 1 for low, high in index_sets)
        domains = domain if isinstance(domain, list) else [domain] * count
        cells = tuple(self.variable(each) for each in domains)
        self.arrays.append(VariableType(name, "decision", tuple(index_sets), cells, Domain.union(domains)))
        return cells

    def variable(self, domain):
        self.domains.append(domain)
        return len(self.domains) - 1

    def constant(self, value):
        return self.variable(Domain.of([value]))

    def define(self, function, low=-(10**9), high=10**9, target=None):
        target = self.variable(Domain.between(low, high)) if target is None else target
        self.definitions.append(Definition(target, function))
        return target

    def sum(self, xs, low=-(10**9), high=10**9):
        return self.define(Linear((1,) * len(xs), tuple(xs), 0), low, high)

    def require(self, name, relation, arc=None):
        owners = tuple(self._cells([x]) for x in relation.xs) if isinstance(relation, Pairwise) else None
        self.constraints.append(Constraint(name, relation, self._cells(relation.inputs), arc, owners))

    def graph(self, objective=None, sense="minimize"):
        names = dict.fromkeys(constraint.type for constraint in self.constraints)
        return Graph(
            tuple(self.domains),
            tuple(self.arrays),
            tuple(self.definitions),
            tuple(ConstraintType(name, "test.mzn:1") for name in names),
            tuple(self.constraints),
            None if objective is None else Objective(objective, sense),
        )

    def _cells(self, xs):
        functions = {each.target: each.function for step in self.definitions for each in definitions_of(step)}
        met, waiting = set(), list(xs)
        while waiting:
            x = waiting.pop()
            if x not in met:
                met.add(x)
                waiting += functions[x].inputs if x in functions else ()
        return tuple(sorted(x for x in met if x not in functions and self.domains[x].size > 1))


def distances(cities, seed=0):
    random = Random(seed)
    places = [complex(random.randrange(1000), random.randrange(1000)) for _ in range(cities)]
    return [tuple(round(abs(a - b)) for b in places) for a in places]


def tsp(cities, seed=0):
    builder = Builder()
    cells = builder.array("next", [(1, cities)], Domain.between(1, cities))
    builder.require("all_diff_next", AllDifferent(cells, NOTHING))
    builder.require("all_diff_order", VisitsAll(cells, 1))
    legs = [builder.define(Lookup(x, row, 1)) for x, row in zip(cells, distances(cities, seed), strict=True)]
    return builder.graph(builder.sum(legs))


def tour(cities):
    return (*range(2, cities + 1), 1)


def colouring(vertices, colours, edges):
    builder = Builder()
    cells = builder.array("x", [(1, vertices)], Domain.between(1, colours))
    for a, b in edges:
        builder.require("differ", NotEqual((1, -1), (cells[a], cells[b]), 0))
    return builder.graph()


def latin(order, seed=0):
    builder, random = Builder(), Random(seed)
    cells = builder.array("x", [(1, order)] * 2, Domain.between(1, order))
    for at in range(order):
        builder.require("rows", AllDifferent(cells[at * order : (at + 1) * order], NOTHING))
        builder.require("columns", AllDifferent(cells[at::order], NOTHING))
    costs = [builder.define(Lookup(x, tuple(random.randrange(100) for _ in range(order)), 1)) for x in cells]
    return builder.graph(builder.sum(costs))


def cyclic_square(order):
    return tuple((row + column) % order + 1 for row in range(order) for column in range(order))


def queens(count):
    builder = Builder()
    cells = builder.array("x", [(1, count)], Domain.between(1, count))
    builder.require("columns", AllDifferent(cells, NOTHING))
    for a, b in combinations(cells, 2):
        builder.require("rising", NotEqual((1, -1), (a, b), a - b))
        builder.require("falling", NotEqual((1, -1), (a, b), b - a))
    return builder.graph()


def operator(text, graph, name="op", preserves=None):
    everything = [each.name for each in graph.constraint_types]
    return Operator(name, parse(text), frozenset(everything if preserves is None else preserves))


def objective_of(graph, configuration):
    return graph.evaluate(configuration)[graph.objective.variable]
