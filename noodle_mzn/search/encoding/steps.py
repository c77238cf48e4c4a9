"""Rewrites a graph as the steps that the search computes: only those that it needs, and with fewer links.

Linear functions, comparisons and counts of a constant all become `Sum`. Each constraint gets a variable for its
violation.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from flatzinc_decomp.core.domain import INFINITY
from flatzinc_decomp.graph.model import Cycle, Definition, Graph
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum, Quotient, Times
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.loading.simplification import needed_steps
from noodle_mzn.search.encoding.blocks import Block, Computation, Step
from noodle_mzn.search.encoding.pacing import paced
from noodle_mzn.search.encoding.pairs import Pairing
from noodle_mzn.search.encoding.project import pack_project
from noodle_mzn.search.encoding.slope import Slope, slope_of
from noodle_mzn.search.encoding.tasks import Form, Tasks
from noodle_mzn.search.kernels.kinds.cycle import Sweeps
from noodle_mzn.search.kernels.kinds.disjunction import Disjunction
from noodle_mzn.search.kernels.kinds.element import SharedElement
from noodle_mzn.search.kernels.kinds.linear import Sum
from noodle_mzn.search.kernels.kinds.route import Route
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION
from noodle_mzn.search.kernels.scheduling.layout import Project

T = TypeVar("T")

_ALWAYS = AtMost((), (), 0)
_SHORT_SUM = 2
_DEEPEST_CLAUSE = 4
_NARROW = 16
_MANY_READERS = 12
"""From this many elements of one array on, it is cheaper that each watches only the entry that it selects."""
_MOST_LABELS = 128
_WITHOUT_MEMORY = Linear, Element, Lookup, Maximum, Minimum, Times, Quotient
"""Functions whose nodes a route can recompute in any order."""


@dataclass(frozen=True)
class Lowered:
    objective_blocks: list[Block]
    other_blocks: list[Block]
    bounds: list[tuple[int, int]]
    """Of the graph's variables, then of the new ones. The violations come last."""
    zero: Var
    one: Var
    rest: Var
    slope: Var
    tilt: float
    """How much of the objective a unit of the slope stands for. It is 0 if there is none."""
    project: Project
    units: list[float]
    """For each constraint, one over the violation that counts as a single fault."""


def lower(graph: Graph, rest: dict[Var, int], wanted: Iterable[Var], deadline: float | None) -> Lowered:
    """`rest` is the weighted sum that the objective needs beside its tables."""
    wanted = {*wanted, *(x for x in range(graph.cell_count) if x in graph.derived)}
    read = (x for constraint in graph.constraints for x in constraint.relation.inputs)
    lowering = _Lowering(graph, needed_steps(graph.definitions, chain(rest, wanted, read)), deadline)
    zero, one = lowering.constant(0), lowering.constant(1)
    rest_variable = lowering.define(lowering.summed(None, rest.items(), 0), -INFINITY, INFINITY) if rest else zero
    slope = slope_of(graph, rest)
    slope_variable = lowering.slope(slope) if slope else zero
    project = pack_project(graph, Tasks(graph, deadline), lowering.variable_for)
    relations = [_ALWAYS if constraint.is_met else constraint.relation for constraint in graph.constraints]
    measures = [lowering.violation(relation) for relation in paced(relations, deadline)]
    violations = [lowering.define(measure) for measure in measures]
    shared = {rest_variable, slope_variable, *wanted, *violations, *lowering.for_forms.values()}
    needed, _ = _split(lowering.blocks, shared)
    blocks = Pairing(lowering.bounds, lowering.is_boolean).fused(needed, shared)
    for_objective, others = _split(blocks, {rest_variable, slope_variable})
    return Lowered(
        for_objective,
        _violations_early(others, len(violations)),
        lowering.bounds,
        zero,
        one,
        rest_variable,
        slope_variable,
        slope.tilt if slope else 0.0,
        project,
        [_unit(measure) for measure in measures],
    )


def _is_leaf(block: Block) -> bool:
    """For a violation, whether it only compares a sum."""
    return isinstance(kind := block.steps[0].kind, Sum) and kind.comparison in (AtMost, Equal)


def _violations_early(blocks: list[Block], count: int) -> list[Block]:
    """The violations are the last `count`. Those that need no other block go first, and may spare a move the rest."""
    definitions, violations = blocks[: len(blocks) - count], blocks[len(blocks) - count :]
    defined = {step.target for block in definitions for step in block.steps}
    near, far = list[Block](), list[Block]()
    for block in sorted(violations, key=_is_leaf, reverse=True):
        (near if defined.isdisjoint(block.steps[0].kind.inputs) else far).append(block)
    return [*near, *definitions, *far]


def _split(blocks: list[Block], roots: set[Var]) -> tuple[list[Block], list[Block]]:
    """Those that the roots need, and the others."""
    needed, others, wanted = [], [], set(roots)
    for block in reversed(blocks):
        steps = block.steps
        if steps[0].target in wanted if len(steps) == 1 else any(step.target in wanted for step in steps):
            needed.append(block)
            for step in steps:
                wanted.update(step.kind.inputs)
        else:
            others.append(block)
    return needed[::-1], others[::-1]


def _unit(measure: Computation) -> float:
    if not isinstance(measure, Sum) or measure.comparison is NotEqual or not measure.inputs:
        return 1.0
    weights = [*measure.terms.values(), *measure.matches.values()]
    return len(weights) / sum(map(abs, weights))


class _Lowering:
    def __init__(self, graph: Graph, steps: Sequence[Definition | Cycle], deadline: float | None) -> None:
        self.bounds = [(domain.low, domain.high) for domain in graph.domains]
        for x, (low, high) in enumerate(self.bounds):
            if low < -INFINITY or high > INFINITY:
                self.bounds[x] = max(min(low, INFINITY), -INFINITY), max(min(high, INFINITY), -INFINITY)
        self.blocks: list[Block] = []
        self.for_forms: dict[Form, Var] = {}
        # A fixed cell is not among these: an operator may change it along the way, and a filter would see that.
        self._constants = {
            x: self.bounds[x][0] for x in range(graph.cell_count, len(self.bounds)) if x not in graph.derived
        }
        self._boolean_cells = {x for x in graph.free_cells if self.bounds[x] == (0, 1)}
        self._selections = {
            step.target
            for step in steps
            if isinstance(step, Definition) and isinstance(step.function, Element | Position)
        }
        self._labels = {
            x for x in (*self._selections, *graph.free_cells) if self.bounds[x][1] - self.bounds[x][0] < _MOST_LABELS
        }
        self._short_sums: dict[Var, Sum] = {}
        self._truths: dict[Var, Computation] = {}
        functions = (step.function for step in steps if isinstance(step, Definition))
        readers = Counter(function.xs for function in functions if isinstance(function, Element))
        for step in paced(steps, deadline):
            if isinstance(step, Cycle):
                self.blocks.append(self._cycle(step))
                continue
            lowered = self._step(step.target, step.function)
            if isinstance(step.function, Element) and readers[step.function.xs] >= _MANY_READERS:
                lowered = Step(step.target, SharedElement(step.function))
            self.blocks.append(Block((lowered,)))
            if isinstance(lowered.kind, Sum) and not lowered.reified and len(lowered.kind.inputs) <= _SHORT_SUM:
                self._short_sums[step.target] = lowered.kind
            elif lowered.reified:
                self._truths[step.target] = lowered.kind

    def constant(self, value: int) -> Var:
        self.bounds.append((value, value))
        return len(self.bounds) - 1

    def define(self, kind: Computation, low: int = 0, high: int = WORST_VIOLATION) -> Var:
        self.bounds.append((low, high))
        self.blocks.append(Block((Step(len(self.bounds) - 1, kind),)))
        return len(self.bounds) - 1

    def slope(self, slope: Slope) -> Var:
        terms = []
        for part in slope.parts:
            amount = self.variable_for(Form(part.terms, part.constant))
            terms += [(amount, part.linear), (self.define(Times(amount, amount), 0, INFINITY), part.square)]
        return self.define(self.summed(None, terms, 0), -INFINITY, INFINITY)

    def variable_for(self, form: Form) -> Var:
        if form not in self.for_forms:
            if not form.terms:
                self.for_forms[form] = self.constant(form.constant)
            elif form.wanted is not None:
                matches = {(x, form.wanted): weight for x, weight in form.terms}
                self.for_forms[form] = self.define(Sum(None, {}, matches, form.constant), -INFINITY, INFINITY)
            elif len(form.terms) == 1 and form.terms[0][1] == 1 and not form.constant:
                self.for_forms[form] = form.terms[0][0]
            else:
                self.for_forms[form] = self.define(self.summed(None, form.terms, form.constant), -INFINITY, INFINITY)
        return self.for_forms[form]

    def summed(self, comparison: type[Comparison] | None, weighted: Iterable[tuple[Var, int]], constant: int) -> Sum:
        """The sum, with constants folded and short sums written out."""
        terms: dict[Var, int] = {}
        matches: dict[tuple[Var, int], int] = {}
        for x, factor in weighted:
            if x in self._constants:
                constant += factor * self._constants[x]
            elif x in self._short_sums:
                inner = self._short_sums[x]
                constant += factor * inner.constant
                for y, weight in inner.terms.items():
                    terms[y] = terms.get(y, 0) + factor * weight
                for match, weight in inner.matches.items():
                    matches[match] = matches.get(match, 0) + factor * weight
            else:
                terms[x] = terms.get(x, 0) + factor
        return Sum(comparison, _without_zeros(terms), _without_zeros(matches), constant)

    def violation(self, relation: Relation) -> Computation:
        measure = self._relation(relation)
        return self._graded(measure, _DEEPEST_CLAUSE) or measure

    def _cycle(self, cycle: Cycle) -> Block:
        targets = tuple(member.target for member in cycle.definitions)
        steps = [self._step(member.target, member.function) for member in cycle.definitions]
        indexes = {step.kind.index for step in steps if isinstance(step.kind, Element)}
        is_plain = all(isinstance(member.function, _WITHOUT_MEMORY) for member in cycle.definitions)
        if not (cycle.is_route and is_plain and indexes.isdisjoint(targets)):
            return Block(tuple(steps), Sweeps(targets, cycle.sweeps))
        shared = (
            Step(step.target, SharedElement(step.kind)) if isinstance(step.kind, Element) else step for step in steps
        )
        return Block(tuple(shared), Route(targets))

    def _relation(self, relation: Relation) -> Computation:
        if not isinstance(relation, Comparison):
            return relation
        weighted = zip(relation.xs, relation.weights, strict=True)
        total = self.summed(type(relation), weighted, -relation.bound)
        is_nominal = (
            total.comparison is Equal and not self._selections.isdisjoint(total.terms) and len(total.inputs) <= 2
        )
        return replace(total, is_nominal=True) if is_nominal and self._labels.issuperset(total.terms) else total

    def _step(self, target: Var, function: Function) -> Step:
        match function:
            case Linear(weights, xs, constant):
                return Step(target, self.summed(None, zip(xs, weights, strict=True), constant))
            case Count(weights, xs, wanted) if wanted in self._constants:
                matches: dict[tuple[Var, int], int] = {}
                for x, weight in zip(xs, weights, strict=True):
                    matches[x, self._constants[wanted]] = matches.get((x, self._constants[wanted]), 0) + weight
                return Step(target, Sum(None, {}, _without_zeros(matches), 0))
            case Truth(relation):
                measure = self._relation(relation)
                as_match = _as_match(measure)
                return Step(target, as_match) if as_match else Step(target, measure, reified=True)
        return Step(target, function)

    def _graded(self, measure: Computation, depth: int) -> Computation | None:
        """A finer violation for a clause or a conjunction of reified relations, which is only ever 0 or 1 itself.

        A clause is as far from holding as its nearest literal, and a conjunction as far as its literals together.
        """
        if not isinstance(measure, Sum) or measure.comparison is not AtMost or depth == 0:
            return None
        if not any(x in self._truths for x in measure.terms) or not all(map(self.is_boolean, measure.terms)):
            return None
        weights = [*measure.terms.values(), *measure.matches.values()]
        if any(abs(weight) != 1 for weight in weights):
            return None
        is_clause = measure.constant + weights.count(1) == 1
        if not is_clause and measure.constant - weights.count(-1) != 0:
            return None
        finer = {x: self._graded_literal(x, weight < 0, depth) for x, weight in measure.terms.items()}
        if not any(finer.values()):
            return None
        if is_clause and not measure.matches and (disjunction := _as_disjunction(list(finer.values()))):
            return disjunction
        parts = [self.define(part) for part in finer.values() if part]
        coarse = {x: weight for x, weight in measure.terms.items() if not finer[x]}
        others = [*coarse.values(), *measure.matches.values()]
        if others:
            constant = 1 - others.count(1) if is_clause else others.count(-1)
            parts.append(self.define(Sum(AtMost, coarse, measure.matches, constant)))
        return Minimum(tuple(parts)) if is_clause else Sum(AtMost, dict.fromkeys(parts, 1), {}, 0)

    def _graded_literal(self, x: Var, is_positive: bool, depth: int) -> Computation | None:
        if x not in self._truths:
            return None
        measure = self._truths[x]
        if not isinstance(measure, Sum):
            return measure if is_positive else None
        if not is_positive:
            measure = _negated(measure)
        is_wide = any(self.bounds[y][1] - self.bounds[y][0] > _NARROW for y in measure.terms)
        return measure if is_wide and measure.comparison is not NotEqual else self._graded(measure, depth - 1)

    def is_boolean(self, x: Var) -> bool:
        """A derived variable's domain is no promise, so only truths and cells count."""
        return x in self._truths or x in self._boolean_cells


def _without_zeros(weights: dict[T, int]) -> dict[T, int]:
    return weights if all(weights.values()) else {key: weight for key, weight in weights.items() if weight}


def _as_match(measure: Computation) -> Sum | None:
    """The truth of `x = c` or `x != c`, as a sum that hears only of changes to or from `c`."""
    if not isinstance(measure, Sum) or measure.comparison is AtMost or measure.matches or len(measure.terms) != 1:
        return None
    ((x, weight),) = measure.terms.items()
    is_equal = measure.comparison is Equal
    value, remainder = divmod(-measure.constant, weight)
    return Sum(
        None,
        {},
        {} if remainder or abs(value) > INFINITY else {(x, value): 1 if is_equal else -1},
        0 if is_equal else 1,
    )


def _as_disjunction(literals: list[Computation | None]) -> Disjunction | None:
    match literals:
        case [Sum() as one, Sum() as other] if one.comparison is other.comparison is AtMost:
            by_weight = {weight: x for x, weight in one.terms.items()}
            if len(one.terms) == 2 and by_weight.keys() == {1, -1} and not one.matches and not other.matches:
                x, y = by_weight[1], by_weight[-1]
                return Disjunction(x, y, one.constant, other.constant) if other.terms == {x: -1, y: 1} else None
    return None


def _negated(total: Sum) -> Sum:
    if total.comparison is AtMost:
        return replace(total.scaled(-1), constant=1 - total.constant)
    return replace(total, comparison=NotEqual if total.comparison is Equal else Equal)
