"""The typed constraint graph: what the front end hands to every later stage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Literal

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.reals import Reals
from flatzinc_decomp.kinds.arithmetic import SATURATION, Power, Times
from flatzinc_decomp.kinds.base import Function, Relation, Values, Var, Vars
from flatzinc_decomp.kinds.circuit import VisitsAll

Configuration = tuple[int, ...]
"""The value of every cell of the decision arrays, in the order of `Graph.decision_types`, row-major."""


@dataclass(frozen=True)
class View:
    """How an array of integers stands for a Boolean array of the model, each cell for a row with at most one 1."""

    array: str
    rows: tuple[tuple[tuple[Var, int], ...], ...]
    """For each cell, the Booleans of its row, and the value that makes each of them 1."""
    none: int
    """The value of a cell whose row has no 1."""
    is_cover: bool = False
    """Whether the model allows more ones in a row. A solution is no worse with only the first."""


@dataclass(frozen=True)
class VariableType:
    """An array of the model. A scalar has no index sets."""

    name: str
    role: Literal["decision", "derived"]
    index_sets: tuple[tuple[int, int], ...]
    cells: Vars
    """Row-major. A helper that is only judged and never stored, such as a circuit's `order`, has none."""
    domain: Domain
    """The union of the cells' domains."""
    reason: str = ""
    """Why it has this role, for people."""
    value_names: tuple[str, ...] = ()
    """For an enum, the name of 1, 2, ..."""
    is_boolean: bool = False
    view: View | None = None
    """Only for an array that the model does not have."""

    def indexes(self) -> list[tuple[int, ...]]:
        """The index of each cell."""
        return list(product(*(range(low, high + 1) for low, high in self.index_sets)))


@dataclass(frozen=True)
class ConstraintType:
    """One place in the model's source. `name` is never `any`, which NDL keeps for the union of all types."""

    name: str
    source: str
    """`file:line`, without the file's folder."""
    text: str = ""
    """That line of the source."""


@dataclass(slots=True, unsafe_hash=True)  # not frozen, as that is slow and there are millions
class Definition:
    target: Var
    function: Function


@dataclass(frozen=True, slots=True)
class Cycle:
    """Definitions that read each other, such as the loads along a route.

    Their targets start at the low end of their domains. Sweeps over the definitions, in order, follow until one
    changes nothing, `sweeps` at most. Constraints beside the cycle reject values that did not settle.
    """

    definitions: tuple[Definition, ...]
    sweeps: int
    is_route: bool = False
    """Whether, in every solution, no definition reads itself through the entries that the elements select, and the
    sweeps settle. A search may then follow those entries, and give any values where they do form a loop."""


@dataclass(frozen=True, slots=True)
class Constraint:
    """A relation, and the edges that it gives the graph."""

    type: str
    relation: Relation
    scope: Vars
    """The free cells that it depends on, through any derived variables, ascending. Arcs join every two of them."""
    arc: tuple[Var, Var] | None = None
    """The only arc, if the scope is two cells whose order matters, as in `x < y`."""
    owners: tuple[Vars, ...] | None = None
    """For a `Pairwise` relation, the cells behind each item. Then the constraint of the arc A -> B is that no item
    of A clashes with another item of B. Without owners it is the whole relation."""
    is_met: bool = False
    """Whether the definitions see to it, as `late = max(0, end - due)` does to `late >= end - due`. It is there for its
    arcs, and a search need not check it."""


@dataclass(frozen=True)
class Objective:
    variable: Var
    sense: Literal["minimize", "maximize"]
    scale: int | float = 1
    """The variable divided by this is about the model's objective."""
    formula: int | None = None
    """For a float, its place in `Graph.reals`."""
    ties: int = 1
    """With a hierarchy of goals, the first counts as the model's objective, and one step of it is this many."""

    @property
    def sign(self) -> int:
        return 1 if self.sense == "minimize" else -1

    def unscaled(self, cost: int) -> int | float:
        """The model's objective, for the variable times `sign`."""
        value = self.sign * (cost // self.ties)
        return value if self.formula is None else value / self.scale


@dataclass(frozen=True, eq=False)
class Graph:
    """One instance of a model.

    The decision arrays' cells are the variables `0 .. cell_count - 1`, array after array, and no two cells are the
    same variable. A cell is free, fixed (its domain has one value) or derived (it has a definition, as the second
    place of an alias does). Every later variable is fixed or derived.

    A configuration is admissible when its free and fixed cells are in their domains and every constraint holds.
    A derived variable's domain is only the range to expect: where the model restricts it, a constraint says so.
    """

    domains: tuple[Domain, ...]
    variable_types: tuple[VariableType, ...]
    definitions: tuple[Definition | Cycle, ...]
    """Each reads only cells, fixed variables and the targets of earlier ones."""
    constraint_types: tuple[ConstraintType, ...]
    constraints: tuple[Constraint, ...]
    objective: Objective | None
    redundant: tuple[Constraint, ...] = ()
    """Constraints that the model calls redundant. They help a complete solver, and only slow a local search."""
    caveats: frozenset[Caveat] = frozenset()
    reals: Reals = field(default_factory=Reals)

    @property
    def is_complete(self) -> bool:
        """Whether no number was cut or rounded. Its derivations may still lose solutions: see `loading.written`."""
        return not self.caveats

    @cached_property
    def decision_types(self) -> tuple[VariableType, ...]:
        return tuple(array for array in self.variable_types if array.role == "decision")

    @cached_property
    def stated_types(self) -> tuple[VariableType, ...]:
        """The decision arrays in the model's own terms: in place of a view, the array that it stands for."""
        names = {array.view.array if array.view else array.name for array in self.decision_types}
        return tuple(array for array in self.variable_types if array.name in names)

    @cached_property
    def cell_count(self) -> int:
        return sum(len(array.cells) for array in self.decision_types)

    @cached_property
    def derived(self) -> frozenset[Var]:
        return frozenset(targets_of(self.definitions))

    @cached_property
    def free_cells(self) -> Vars:
        return tuple(x for x in range(self.cell_count) if x not in self.derived and self.domains[x].size > 1)

    def evaluate(self, configuration: Sequence[int]) -> list[int]:
        """The value of every variable. What the configuration says of its derived cells is ignored."""
        values = [*configuration, *(domain.low for domain in self.domains[self.cell_count :])]
        for step in self.definitions:
            self.compute(step, values)
        return values

    def compute(self, step: Definition | Cycle, values: list[int]) -> None:
        if isinstance(step, Cycle):
            self._settle(step, values)
        else:
            values[step.target] = step.function.value(values)

    def broken(self, values: Values) -> list[Constraint]:
        return [constraint for constraint in self.constraints if not constraint.relation.holds(values)]

    def is_admissible(self, configuration: Sequence[int]) -> bool:
        in_domains = all(x in self.derived or value in self.domains[x] for x, value in enumerate(configuration))
        return in_domains and not self.broken(self.evaluate(configuration))

    def is_solution(self, values: Values) -> bool:
        """Whether the values of `evaluate` satisfy all of it, with real floats and the redundant constraints."""
        return (
            all(values[x] in self.domains[x] for x in range(self.cell_count) if x not in self.derived)
            and all(-(2**63) <= value < 2**63 for value in values)
            and all(abs(values[x]) < SATURATION for x in self._saturating)
            and all(each.relation.holds(values) for each in (*self.constraints, *self.redundant))
            and self.reals.hold(values)
        )

    def objective_value(self, values: Values) -> int | float | None:
        """As the model means it: a float objective is not scaled or rounded."""
        if self.objective is None:
            return None
        if self.objective.formula is None:
            return self.objective.unscaled(self.objective.sign * values[self.objective.variable])
        return self.real_values(values)[self.objective.formula]

    def real_values(self, values: Values) -> list[float]:
        """Of each formula in `reals`. All are NaN if one is undefined, which it is in no solution."""
        reals = self.reals.evaluate(values)
        return [float("nan")] * len(self.reals.formulas) if reals is None else list(map(float, reals))

    @cached_property
    def _saturating(self) -> Vars:
        definitions = (definition for step in self.definitions for definition in definitions_of(step))
        return tuple(each.target for each in definitions if isinstance(each.function, Times | Power))

    def _settle(self, cycle: Cycle, values: list[int]) -> None:
        for definition in cycle.definitions:
            values[definition.target] = self.domains[definition.target].low
        for _ in range(cycle.sweeps):
            changed = False
            for definition in cycle.definitions:
                value = definition.function.value(values)
                changed |= value != values[definition.target]
                values[definition.target] = value
            if not changed:
                return


def definitions_of(step: Definition | Cycle) -> tuple[Definition, ...]:
    return step.definitions if isinstance(step, Cycle) else (step,)


def targets_of(steps: Sequence[Definition | Cycle]) -> set[Var]:
    targets = {step.target for step in steps if isinstance(step, Definition)}
    targets.update(each.target for step in steps if isinstance(step, Cycle) for each in step.definitions)
    return targets


def has_circuit(graph: Graph) -> bool:
    return any(isinstance(each.relation, VisitsAll) for each in graph.constraints)
