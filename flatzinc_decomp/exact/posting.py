"""Posts a graph to CP-SAT: all of it, or only what depends on the open cells of a fragment."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flatzinc_decomp.core.deadline import in_time, remaining
from flatzinc_decomp.core.domain import UNBOUNDED, Domain, clamp
from flatzinc_decomp.exact.cp_model import CONTRADICTION, WIDEST, Affine, CpModel, InfeasibleError
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.ordering import Precedence, direct, task_order
from flatzinc_decomp.exact.sums import Sum, bounded
from flatzinc_decomp.graph.model import Cycle, Definition, definitions_of
from flatzinc_decomp.kinds.base import Relation, Values, Var, Vars
from flatzinc_decomp.kinds.linear import AtMost
from flatzinc_decomp.loading.simplification import needed_steps

_POSTING = "the model was being written for CP-SAT"


@dataclass(frozen=True)
class Fragment:
    """The cells in `freed` may take any value, and the others keep those of a solution.

    A cell in `shifted` may change too, but stays on its side of every other cell that is not freed: a task keeps its
    place in the order, and may start earlier or later.
    """

    values: Values
    freed: frozenset[Var]
    shifted: frozenset[Var] = frozenset()
    edits: Mapping[Var, int] = field(default_factory=dict)
    """Cells that must take these other values."""


class Posting(CpModel):
    """`posting[x]` is the graph's variable `x` in the model."""

    def __init__(
        self,
        dependencies: Dependencies,
        fragment: Fragment | None = None,
        deadline: float | None = None,
        widest: int = WIDEST,
    ) -> None:
        super().__init__(widest)
        self.graph = dependencies.graph
        self.posted: dict[Var, Affine] = {}
        """The variables that may differ from the fragment's solution."""
        self.values = fragment.values if fragment else [domain.low for domain in self.graph.domains]
        """Of all the other variables."""
        self.is_infeasible = False
        self.width = 0
        """The open cells are the model's first variables, and this many."""
        self._cells: dict[Var, Affine] = {}
        self._precedences: list[Precedence] = []
        self._dependencies, self._fragment, self._deadline = dependencies, fragment, deadline
        self._loose = {*fragment.freed, *fragment.edits} if fragment and fragment.shifted else set()
        """The variables that depend on a freed cell, where others are shifted."""
        try:
            if fragment:
                self._post_part(fragment)
            else:
                self._post_all()
        except InfeasibleError:
            self.is_infeasible = True

    def __getitem__(self, x: Var) -> Affine:
        return self.posted.get(x) or Affine(0, 0, self.values[x])

    def each(self, xs: Iterable[Var]) -> list[Affine]:
        return [self[x] for x in xs]

    def weighted(self, weights: Sequence[int], xs: Vars) -> Sum:
        posted, values, fixed = self.posted, self.values, 0
        opened: dict[int, int] = {}
        for weight, x in zip(weights, xs):  # noqa: B905 (the innermost loop of posting)
            if x in posted:
                variable, coefficient, offset = posted[x]
                fixed += weight * offset
                if coefficient:
                    opened[variable] = opened.get(variable, 0) + weight * coefficient
            else:
                fixed += weight * values[x]
        return bounded(opened, fixed, self.domains)

    def are_distinct(self, xs: Vars) -> bool:
        """Whether a posted constraint makes their values differ."""
        groups = self._dependencies.distinct.get(xs[0], ()) if xs else ()
        return any(group.issuperset(xs) for group in groups) and len(set(xs)) == len(xs)

    def include(self, xs: Iterable[Var]) -> None:
        """Posts derived variables that no constraint needs, such as those that only a search annotation names."""
        try:
            for step in needed_steps(self.graph.definitions, (x for x in xs if x not in self.posted)):
                if definitions_of(step)[0].target not in self.posted and not self.is_infeasible:
                    self._define(step)
        except InfeasibleError:
            self.is_infeasible = True

    def narrow(self, x: Var, allowed: Domain) -> None:
        """A further restriction, after the graph has been posted."""
        try:
            self.restrict(self[x], allowed)
        except InfeasibleError:
            self.is_infeasible = True

    def text(self) -> str:
        """An infeasible model keeps its variables, since a hint or an objective may follow."""
        return super().text() + CONTRADICTION * self.is_infeasible

    def cells(self, solution: Sequence[int]) -> list[int]:
        """The configuration in which the first `width` variables have these values. Its derived cells are stale."""
        cells = list(self.values[: self.graph.cell_count])
        for x, (variable, coefficient, offset) in self._cells.items():
            cells[x] = solution[variable] + offset if coefficient else offset
        return cells

    def _post_all(self) -> None:
        self._declare({x: self.graph.domains[x] for x in self.graph.free_cells})
        for step in in_time(self._dependencies.steps, self._deadline, _POSTING):
            self._define(step)
        for relation in in_time(self._dependencies.relations, self._deadline, _POSTING):
            relation.post(self)

    def _post_part(self, fragment: Fragment) -> None:
        """Follows the open cells through the definitions, and stops wherever a value cannot change."""

        posted, values, deadline = self.posted, self.values, self._deadline

        def visit(step: Definition | Cycle) -> Vars:
            if deadline:
                remaining(deadline, _POSTING)
            if isinstance(step, Cycle):
                self._define(step)
                return tuple(definition.target for definition in step.definitions)
            if fragment.shifted and self._keeps_order(step):
                return ()
            if (result := self._value(step)) == (0, 0, values[step.target]):
                return ()
            posted[step.target] = result
            return (step.target,)

        self._dependencies.spread(list(self._loose), self._loosen)
        self._open(fragment, fragment.freed | fragment.shifted | fragment.edits.keys())
        for relation in in_time(self._dependencies.spread(self._cells, visit), self._deadline, _POSTING):
            self._require_part(relation, fragment)
        for precedence in direct(self._precedences, fragment.values):
            precedence.comparison.post(self)

    def _open(self, fragment: Fragment, cells: Collection[Var]) -> None:
        """A cell cannot take a value that a closed cell of its `alldifferent` holds."""
        taken: dict[int, Domain] = {}
        domains = {x: self.graph.domains[x] for x in sorted(cells)}
        for x, value in fragment.edits.items():
            domains[x] = domains[x].intersection(Domain.between(value, value))
        for x in domains:
            for group in self._dependencies.distinct.get(x, ()):
                if id(group) not in taken:
                    closed = (y for y in group if y not in cells and y not in self.graph.derived)
                    taken[id(group)] = Domain.of(fragment.values[y] for y in closed)
                domains[x] = domains[x].without(taken[id(group)])
        self._declare(domains)

    def _declare(self, cells: Mapping[Var, Domain]) -> None:
        self._cells = {x: self._cell(domain) for x, domain in cells.items()}
        self.posted.update(self._cells)
        self.width = len(self.domains)

    def _cell(self, domain: Domain) -> Affine:
        """One that is far from 0, as a timestamp is, counts from its nearer end, or CP-SAT would fear an overflow."""
        origin = clamp(0, domain.low, domain.high) if domain.ranges else 0
        if abs(origin) <= UNBOUNDED:
            return self.variable(domain)
        shifted = Domain(tuple((low - origin, high - origin) for low, high in domain.ranges))
        return self.variable(shifted).scaled(1, origin)

    def _define(self, step: Definition | Cycle) -> None:
        if isinstance(step, Definition):
            self.posted[step.target] = self._value(step)
            return
        # Only a target that is read before its definition needs a variable of its own.
        unsettled = {definition.target for definition in step.definitions}
        for definition in step.definitions:
            for x in sorted(unsettled.intersection(definition.function.inputs)):
                self.posted[x] = self.variable(self.graph.domains[x])
                unsettled.remove(x)
            unsettled.discard(definition.target)
            result = self._value(definition)
            if (earlier := self.posted.setdefault(definition.target, result)) is not result:
                self.require_equal(earlier, result)

    def _value(self, definition: Definition) -> Affine:
        result = definition.function.post(self)
        # The range to expect holds in every solution, and is often narrower than the inputs' bounds show.
        self.restrict(result, self.graph.domains[definition.target])
        return result

    def _loosen(self, step: Definition | Cycle) -> list[Var]:
        targets = [definition.target for definition in definitions_of(step)]
        self._loose.update(targets)
        return targets

    def _keeps_order(self, step: Definition) -> bool:
        """If the step compares cells that are only shifted, requires the outcome that it has now."""
        if step.target in self._loose or (outcomes := self._dependencies.orderings.get(step.target)) is None:
            return False
        match outcomes[self.values[step.target]]:
            case Precedence() as precedence:
                self._precedences.append(precedence)
            case AtMost() as comparison:
                comparison.post(self)
        return True

    def _require_part(self, relation: Relation, fragment: Fragment) -> None:
        relation.post(self)
        if fragment.shifted:
            for precedence in task_order(relation.tasks, fragment.values, self._loose):
                precedence.post(self)
