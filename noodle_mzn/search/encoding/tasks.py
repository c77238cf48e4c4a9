"""Finds the scheduling problem in a graph: the cells that are starts, their precedences, disjunctions and resources."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flatzinc_decomp.graph.model import Cycle, Definition, Graph
from flatzinc_decomp.kinds.base import Relation, Var, Vars
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Linear, negation, terms_of
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from noodle_mzn.search.encoding.pacing import paced

ORIGIN = -1
"""Stands for the start of what happens at a time that no task decides."""
_LONGEST_FORM = 8
_MOST_MODES = 16
_MOST_LANES = 64
_LARGEST = 2**40
_FEW_VALUES = 12


class Form(NamedTuple):
    """A constant plus weighted variables."""

    terms: tuple[tuple[Var, int], ...] = ()
    constant: int = 0
    wanted: int | None = None
    """If there is one, a variable counts as 1 where it has this value, and else as 0."""


class Precedence(NamedTuple):
    first: Var
    second: Var
    lag: Form


class Clause(NamedTuple):
    """One of the comparisons `form <= 0` holds, unless one of the other literals does."""

    comparisons: list[Form]
    others: list[tuple[Var, bool]]


class Occupation(NamedTuple):
    resource: int
    start: Var
    offset: Form
    duration: Form
    amount: Form


class _Resource(NamedTuple):
    starts: Sequence[Var]
    durations: Sequence[Var]
    amounts: Sequence[Form]
    capacity: Form


_ONE = Form((), 1)


class Tasks:
    """All is empty unless two or more starts compete for something."""

    def __init__(self, graph: Graph, deadline: float | None) -> None:
        self.starts: list[Var] = []
        self.orders: list[tuple[tuple[Precedence, ...], Form]] = []
        """One precedence, or two of which one must hold, unless the form is positive."""
        self.capacities: list[Form] = []
        self.occupations: list[Occupation] = []
        self.timed: set[Var] = set()
        """The variables that depend on a start."""
        self._graph = graph
        domains = graph.domains
        self._wide = {x for x in graph.free_cells if _FEW_VALUES < domains[x].high - domains[x].low < _LARGEST}
        self._wide -= {x for x in self._wide if abs(domains[x].low) > _LARGEST}
        if len(self._wide) < 2:
            return
        self._functions = {step.target: step.function for step in graph.definitions if isinstance(step, Definition)}
        self._forms: dict[Var, Form] = {}
        self._splits: dict[Var, tuple[Var, Form] | None] = {}
        self._supports: dict[Var, frozenset[Var] | None] = {}
        for target, function in self._functions.items():
            if isinstance(function, Linear) and len(function.xs) <= _LONGEST_FORM:
                form = self._combined(terms_of(function), function.constant)
                if len(form.terms) <= _LONGEST_FORM:
                    self._forms[target] = form
            elif isinstance(function, Element) and len(function.xs) == 2:  # an optional task's start, or 0
                chosen = [x for x in function.xs if not domains[x].is_fixed]
                if len(chosen) == 1 and chosen[0] in self._wide:
                    self._forms[target] = self._form(chosen[0])
        self._linear_in_wide = self._wide | {
            x for x, form in self._forms.items() if any(y in self._wide for y, _ in form.terms)
        }
        relations = [constraint.relation for constraint in graph.constraints]
        resources = [resource for each in relations for resource in self._resources(each)]
        clauses = [
            clause for each in paced(relations, deadline) if isinstance(each, AtMost) and (clause := self._clause(each))
        ]
        starts = self._competing(resources, clauses)
        if len(starts) < 2:
            return
        self._starts = self._with_neighbours(starts, resources, clauses)
        self.starts = sorted(self._starts)
        self._trace_cells()
        for clause in paced(clauses, deadline):
            self._add_order(clause)
        for resource in resources:
            self._add_resource(resource)

    def cells_behind(self, form: Form) -> frozenset[Var] | None:
        """The free cells that decide it, or `None` if they are many or include a start."""
        return self._support([x for x, _ in form.terms])

    def _form(self, x: Var) -> Form:
        if x not in self._forms:
            is_constant = x not in self._graph.derived and self._graph.domains[x].is_fixed
            self._forms[x] = Form((), self._graph.domains[x].low) if is_constant else Form(((x, 1),))
        return self._forms[x]

    def _combined(self, weighted: Iterable[tuple[int, Var]], constant: int) -> Form:
        terms: dict[Var, int] = {}
        for factor, x in weighted:
            if x in self._wide:
                terms[x] = terms.get(x, 0) + factor
                continue
            form = self._form(x)
            constant += factor * form.constant
            for y, weight in form.terms:
                terms[y] = terms.get(y, 0) + factor * weight
        return Form(tuple([term for term in terms.items() if term[1]]), constant)

    def _difference(self, comparison: Comparison) -> Form | None:
        if len(comparison.xs) > _LONGEST_FORM or self._linear_in_wide.isdisjoint(comparison.xs):
            return None
        form = self._combined(terms_of(comparison), -comparison.bound)
        return form if abs(form.constant) < _LARGEST else None

    def _clause(self, relation: AtMost) -> Clause | None:
        """A plain comparison is a clause of one literal."""
        if form := self._difference(relation):
            return Clause([form], [])
        if relation.bound != relation.weights.count(1) - 1 or len(relation.xs) > _LONGEST_FORM:
            return None
        clause = Clause([], [])
        for weight, x in terms_of(relation):
            function, domain = self._functions.get(x), self._graph.domains[x]
            if abs(weight) != 1 or domain.low < 0 or domain.high > 1:
                return None
            literal = function.relation if isinstance(function, Truth) else None
            if isinstance(literal, AtMost) and (form := self._difference(literal if weight < 0 else negation(literal))):
                clause.comparisons.append(form)
            else:
                clause.others.append((x, weight < 0))
        return clause if 1 <= len(clause.comparisons) <= 2 else None

    def _with_weight(self, form: Form, weight: int) -> list[Var]:
        return [x for x, own in form.terms if own == weight and x in self._wide]

    def _competing(self, resources: list[_Resource], clauses: list[Clause]) -> set[Var]:
        """The starts on a resource, and the pairs of cells that clauses put in either order."""
        timings = {x for each in resources for x in each.starts}
        starts = {cells[0] for x in timings if len(cells := self._with_weight(self._form(x), 1)) == 1}
        choices = (
            form for each in clauses if len(each.comparisons) + len(each.others) > 1 for form in each.comparisons
        )
        pairs = {(x, y) for form in choices for x in self._with_weight(form, 1) for y in self._with_weight(form, -1)}
        return starts | {x for x, y in pairs if (y, x) in pairs}

    def _with_neighbours(self, starts: set[Var], resources: list[_Resource], clauses: list[Clause]) -> set[Var]:
        """Also the cells that precede or follow them, unless those are durations."""
        durations = {x for each in resources for duration in each.durations for x, _ in self._form(duration).terms}
        neighbours = defaultdict(list)
        for form in (clause.comparisons[0] for clause in clauses if len(clause.comparisons) == 1):
            firsts, seconds = ([x for x in self._with_weight(form, sign) if x not in durations] for sign in (1, -1))
            if len(seconds) == 1 and firsts:
                for first in firsts:
                    neighbours[first].append(seconds[0])
                if len(firsts) == 1:
                    neighbours[seconds[0]].append(firsts[0])
        waiting = list(starts)
        while waiting:
            found = set(neighbours[waiting.pop()]) - starts
            starts |= found
            waiting += found
        return starts

    def _trace_cells(self) -> None:
        self.timed = set(self._starts)
        self._supports = {x: None if x in self._starts else frozenset([x]) for x in self._graph.free_cells}
        for step in self._graph.definitions:
            if isinstance(step, Cycle):
                self._supports |= {member.target: None for member in step.definitions}
                continue
            inputs = step.function.inputs
            self._supports[step.target] = self._support(inputs)
            if not self.timed.isdisjoint(inputs):
                self.timed.add(step.target)

    def _support(self, xs: Iterable[Var]) -> frozenset[Var] | None:
        cells = frozenset[Var]()
        for x in xs:
            own = self._supports.get(x, cells)
            if own is None:
                return None
            cells = cells | own if cells else own
            if len(cells) > _MOST_MODES:
                return None
        return cells

    def _precedence(self, form: Form) -> Precedence | None:
        """`form <= 0` as one start and a lag before another."""
        starts = {weight: x for x, weight in form.terms if x in self._starts}
        lag = tuple(term for term in form.terms if term[0] not in self._starts)
        if not starts or len(starts) + len(lag) < len(form.terms) or not starts.keys() <= {1, -1}:
            return None
        if any(x in self.timed for x, _ in lag):
            return None
        return Precedence(starts.get(1, ORIGIN), starts.get(-1, ORIGIN), Form(lag, form.constant))

    def _add_order(self, clause: Clause) -> None:
        orders = tuple(order for form in clause.comparisons if (order := self._precedence(form)))
        if len(orders) < len(clause.comparisons) or any(x in self.timed for x, _ in clause.others):
            return
        if len(orders) == 1 and self._is_remote(orders[0]):
            return
        if len(orders) == 1 or (orders[0].first, orders[0].second) == (orders[1].second, orders[1].first):
            terms = tuple((x, 1 if is_positive else -1) for x, is_positive in clause.others)
            self.orders.append((orders, Form(terms, sum(not is_positive for _, is_positive in clause.others))))

    def _is_remote(self, order: Precedence) -> bool:
        """Whether it only keeps two tasks within most of the horizon of each other, as what a big M leaves does."""
        if order.lag.terms or ORIGIN in (order.first, order.second):
            return False
        return -2 * order.lag.constant > self._graph.domains[order.first].high - self._graph.domains[order.second].low

    def _resources(self, relation: Relation) -> Iterator[_Resource]:
        match relation:
            case Cumulative():
                amounts = [self._form(x) for x in relation.demands]
                yield _Resource(relation.starts, relation.durations, amounts, self._form(relation.capacity))
            case Disjunctive(xs, durations):
                yield _Resource(xs, durations, [_ONE] * len(xs), _ONE)
            case Diffn(xs, ys, widths, heights):
                yield from self._lanes(xs, widths, ys, heights) or self._lanes(ys, heights, xs, widths)

    def _lanes(self, starts: Vars, durations: Vars, places: Vars, sizes: Vars) -> list[_Resource]:
        """Each place across the time axis is a machine, if the rectangles are fixed there or each choose one."""
        domains, lanes = self._graph.domains, defaultdict[int, list[tuple[Var, Var, Form]]](list)
        for own, across in ((domains[place], domains[size]) for place, size in zip(places, sizes, strict=True)):
            if not across.is_fixed or not (own.is_fixed or (across.low == 1 and own.size <= _MOST_LANES)):
                return []
        used = sorted({value for place in places for value in domains[place]})
        for start, duration, place, size in zip(starts, durations, places, sizes, strict=True):
            own = domains[place]
            for lane in used[bisect_left(used, own.low) : bisect_left(used, own.high + domains[size].low)]:
                lanes[lane].append((start, duration, _ONE if own.is_fixed else Form(((place, 1),), wanted=lane)))
        shared = (zip(*lane, strict=True) for lane in lanes.values() if len(lane) > 1)
        return [_Resource(own, lengths, amounts, _ONE) for own, lengths, amounts in shared]

    def _add_resource(self, resource: _Resource) -> None:
        number = len(self.capacities)
        self.capacities.append(resource.capacity)
        for x, duration, amount in zip(resource.starts, resource.durations, resource.amounts, strict=True):
            if x not in self._splits:
                self._splits[x] = self._start_and_offset(self._form(x))
            if split := self._splits[x]:
                self.occupations.append(Occupation(number, *split, self._form(duration), amount))

    def _start_and_offset(self, time: Form) -> tuple[Var, Form] | None:
        if order := self._precedence(time):
            return (order.first, order.lag) if order.second == ORIGIN else None
        return None if any(x in self.timed for x, _ in time.terms) else (ORIGIN, time)
