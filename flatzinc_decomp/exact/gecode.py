"""Writes a graph as FlatZinc for Gecode, with Gecode's own propagators for the globals.

Going from the graph, and not from the model, leaves out the objective, lets a caller choose among the constraint
types, and gives values to decision variables that have no name in the model.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from flatzinc_decomp.core.domain import UNBOUNDED, Domain
from flatzinc_decomp.graph.model import Graph, definitions_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Remainder, Times
from flatzinc_decomp.kinds.base import Function, Pairwise, Relation, Var
from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.lex import Lex
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Member, Truth
from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from flatzinc_decomp.kinds.regular import Regular
from flatzinc_decomp.kinds.table import Table
from flatzinc_decomp.loading.simplification import needed_steps

_LIMITS = Domain.between(-UNBOUNDED, UNBOUNDED)
_COMPARISONS = {Equal: "int_lin_eq", NotEqual: "int_lin_ne", AtMost: "int_lin_le"}
_ARITHMETIC = {Times: "int_times", Quotient: "int_div", Remainder: "int_mod"}


class GecodeModel:
    """Variable `x` of the graph is `v<x>`. Every free cell is declared, and whatever the constraints need."""

    def __init__(self, graph: Graph, types: Collection[str], also: Iterable[Var] = ()) -> None:
        self._graph = graph
        self._domains = list(graph.domains)
        self._declarations: list[str] = []
        self._constraints: list[str] = []
        self._booleans: dict[Var, str] = {}
        self._tables: dict[int, str] = {}
        self.declared: set[Var] = set()
        relations = [constraint.relation for constraint in graph.constraints if constraint.type in types]
        cells, indexes = self.names(graph.free_cells), f"[1..{len(graph.free_cells)}]"
        for step in needed_steps(graph.definitions, [*also, *(x for relation in relations for x in relation.inputs)]):
            for definition in definitions_of(step):
                self._define(definition.target, definition.function)
        for relation in relations:
            self._require(relation)
        self._declarations.append(f"array {indexes} of var int: cells :: output_array({indexes}) = {cells};")
        self.text = "\n".join((*self._declarations, *self._constraints, ""))

    def name(self, x: Var) -> str:
        if self._domains[x].is_fixed and x not in self._graph.derived:
            return str(self._domains[x].low)
        if x not in self.declared:
            self.declared.add(x)
            domain = self._domains[x].intersection(_LIMITS)
            if domain.size > 10_000:  # too many to list; a constraint of the graph excludes the holes
                domain = Domain.between(domain.low, domain.high)
            self._declarations.append(f"var {_set(domain)}: v{x};")
        return f"v{x}"

    def names(self, xs: Iterable[Var]) -> str:
        return _list(map(self.name, xs))

    def _post(self, predicate: str, *arguments: object) -> None:
        self._constraints.append(f"constraint {predicate}({','.join(map(str, arguments))});")

    def _fresh(self, low: int, high: int) -> Var:
        self._domains.append(Domain.between(low, high))
        return len(self._domains) - 1

    def _boolean(self, x: Var) -> str:
        if x not in self._booleans:
            self._booleans[x] = f"b{x}"
            self._declarations.append(f"var bool: b{x};")
            self._post("bool2int", f"b{x}", self.name(x))
        return self._booleans[x]

    def _truth(self, relation: Relation) -> Var:
        target = self._fresh(0, 1)
        self._define(target, Truth(relation))
        return target

    def _any(self, relations: Iterable[Relation]) -> None:
        self._post("bool_clause", _list(self._boolean(self._truth(relation)) for relation in relations), "[]")

    def _shifted(self, x: Var, by: int) -> str:
        if by == 0:
            return self.name(x)
        shifted = self._fresh(self._domains[x].low + by, self._domains[x].high + by)
        self._constraints.append(f"constraint int_lin_eq([1,-1],{self.names((shifted, x))},{by})::domain;")
        return self.name(shifted)

    def _define(self, target: Var, function: Function) -> None:
        result = self.name(target)
        match function:
            case Linear(weights, xs, constant):
                self._require(Equal((*weights, -1), (*xs, target), -constant))
            case Truth(Member(x, allowed)):
                self._post("set_in_reif", self.name(x), self._subset(x, allowed), self._boolean(target))
            case Truth(Comparison() as comparison):
                self._compare(comparison, self._boolean(target))
            case Times(x, y) | Quotient(x, y) | Remainder(x, y):
                self._post(_ARITHMETIC[type(function)], self.name(x), self.name(y), result)
            case Power(x, y):
                rows = ((a, b, Power(0, 1).value((a, b))) for a in self._domains[x] for b in self._domains[y])
                self._require(Table((x, y, target), tuple(row for row in rows if row[2] in _LIMITS)))
            case Absolute(x):
                self._post("int_abs", self.name(x), result)
            case Minimum(xs) | Maximum(xs):
                self._post(f"array_int_{type(function).__name__.lower()}", result, self.names(xs))
            case Lookup(index, table, first):
                self._post("array_int_element", self._shifted(index, 1 - first), self._table(table), result)
            case Element(index, xs, first):
                self._post("array_var_int_element", self._shifted(index, 1 - first), self.names(xs), result)
            case Position(xs, wanted, first):
                self._post("array_var_int_element", self._shifted(target, 1 - first), self.names(xs), wanted)
            case Count(weights, xs, wanted) if set(weights) == {1}:
                self._post("count", self.names(xs), self.name(wanted), result)
            case Count(weights, xs, wanted):
                hits = tuple(self._truth(Equal((1, -1), (x, wanted), 0)) for x in xs)
                self._define(target, Linear(weights, hits, 0))
            case _:
                raise NotImplementedError(function)

    def _table(self, table: tuple[int, ...]) -> str:
        if id(table) not in self._tables:
            name = self._tables[id(table)] = f"t{len(self._tables)}"
            self._declarations.insert(0, f"array [1..{len(table)}] of int: {name} = {_list(table)};")
        return self._tables[id(table)]

    def _subset(self, x: Var, allowed: Domain) -> str:
        return _set(allowed.intersection(self._domains[x]).intersection(_LIMITS))

    def _compare(self, comparison: Comparison, truth: str = "") -> None:
        weights, xs, bound = comparison.weights, comparison.xs, comparison.bound
        suffix, rest = ("_reif", (truth,)) if truth else ("", ())
        kind = _COMPARISONS[type(comparison)]
        if weights in ((1, -1), (-1, 1)) and bound == 0:  # these propagators see the holes in domains
            self._post(kind.replace("lin_", "") + suffix, *map(self.name, xs[:: weights[0]]), *rest)
        elif weights in ((1,), (-1,)) and not isinstance(comparison, AtMost):
            self._post(kind.replace("lin_", "") + suffix, self.name(xs[0]), bound * weights[0], *rest)
        else:
            self._post(kind + suffix, _list(weights or (0,)), self.names(xs) if xs else "[0]", bound, *rest)

    def _require(self, relation: Relation) -> None:
        match relation:
            case Comparison():
                self._compare(relation)
            case Member(x, allowed):
                self._post("set_in", self.name(x), self._subset(x, allowed))
            case AllDifferent(xs, exempt) if len(set(xs)) == len(xs) and not exempt.ranges:
                strength = "::domain" if len(xs) <= 100 else ""
                self._constraints.append(f"constraint all_different_int({self.names(xs)}){strength};")
            case Disjunctive(xs, durations) if self._are_positive_constants(durations) and len(set(xs)) == len(xs) > 1:
                self._post("gecode_schedule_unary", self.names(xs), self.names(durations))
            case Pairwise(xs):
                for i, j in combinations(range(len(xs)), 2):
                    self._any(_ways_apart(relation, i, j))
            case VisitsAll(xs, first) if first >= 0:
                self._post("gecode_circuit", first, self._distinct(xs))
            case VisitsAll(xs, first):
                self._post("gecode_circuit", 0, _list(self._copy(x, -first) for x in xs))
            case Subcircuit():
                self._subcircuit(relation)
            case Table(xs, rows) if rows:
                self._post("gecode_table_int", self._distinct(xs), _list(value for row in rows for value in row))
            case Table():
                self._post("bool_eq", "true", "false")
            case Regular(xs, transitions, first, start, accepting):
                word, table = _list(self._copy(x, 1 - first) for x in xs), _list(q for row in transitions for q in row)
                self._post("gecode_regular", word, len(transitions), len(transitions[0]), table, start, _set(accepting))
            case Cumulative():
                self._cumulative(relation)
            case Lex(xs, ys, strict):
                size = min(len(xs), len(ys))
                strict = len(xs) > len(ys) or (strict and len(xs) == len(ys))
                self._post(f"array_int_l{'t' if strict else 'q'}", self._distinct(xs[:size]), self._distinct(ys[:size]))
            case _:
                raise NotImplementedError(relation)

    def _copy(self, x: Var, shift: int = 0) -> str:
        """Several of Gecode's globals refuse a variable that occurs twice."""
        if shift:
            return self._shifted(x, shift)
        copy = self._fresh(self._domains[x].low, self._domains[x].high)
        self._constraints.append(f"constraint int_lin_eq([1,-1],{self.names((copy, x))},0)::domain;")
        return self.name(copy)

    def _distinct(self, xs: Sequence[Var]) -> str:
        return self.names(xs) if len(set(xs)) == len(xs) else _list(map(self._copy, xs))

    def _are_positive_constants(self, xs: Iterable[Var]) -> bool:
        return all(self._domains[x].is_fixed and self._domains[x].low > 0 and x not in self._graph.derived for x in xs)

    def _cumulative(self, relation: Cumulative) -> None:
        starts, durations, demands = relation.starts, relation.durations, list(relation.demands)
        for task, duration in enumerate(durations):
            if self._domains[duration].low <= 0:  # Gecode would charge for a task that takes no time
                runs = self._truth(AtMost((-1,), (duration,), -1))
                demand = self._fresh(0, self._domains[demands[task]].high)
                self._define(demand, Times(runs, demands[task]))
                demands[task] = demand
        self._post(
            "cumulatives", self._distinct(starts), *map(self.names, (durations, demands)), self.name(relation.capacity)
        )

    def _subcircuit(self, relation: Subcircuit) -> None:
        """Ranks rise by one along the cycle, except into its one root, which has rank 0."""
        xs, first = relation.xs, relation.first
        ranks = tuple(self._fresh(0, len(xs)) for _ in xs)
        root = self._fresh(first, first + len(xs) - 1)
        self._require(AllDifferent(xs, Domain(())))
        for node, (x, rank) in enumerate(zip(xs, ranks, strict=True), first):
            following = self._fresh(0, len(xs))
            self._define(following, Element(x, ranks, first))
            outside = Equal((1,), (x,), node)
            self._any((outside, Equal((1, -1), (x, root), 0), Equal((1, -1), (following, rank), 1)))
            self._any((outside, AtMost((1,), (root,), node)))
            self._any((NotEqual((1,), (x,), node), Equal((1,), (rank,), 0)))
            self._any((NotEqual((1,), (root,), node), Equal((1,), (rank,), 0)))


def _ways_apart(relation: Pairwise, i: int, j: int) -> list[Relation]:
    """Items i and j do not clash if one of these holds."""
    if isinstance(relation, AllDifferent):
        return [NotEqual((1, -1), (relation.xs[i], relation.xs[j]), 0), Member(relation.xs[i], relation.exempt)]
    assert isinstance(relation, Disjunctive | Diffn)
    if isinstance(relation, Disjunctive):
        axes = [(relation.xs, relation.durations)]
    else:
        axes = [(relation.xs, relation.widths), (relation.ys, relation.heights)]
    ways: list[Relation] = []
    for starts, sizes in axes:
        for a, b in ((i, j), (j, i)):
            ways.append(AtMost((1, 1, -1), (starts[a], sizes[a], starts[b]), 0))
            ways += [] if relation.strict else [Equal((1,), (sizes[a],), 0)]
    return ways


def _list(entries: Iterable[object]) -> str:
    return f"[{','.join(map(str, entries))}]"


def _set(domain: Domain) -> str:
    return f"{domain.low}..{domain.high}" if len(domain.ranges) == 1 else f"{{{','.join(map(str, domain))}}}"
