"""FlatZinc in terms of our kinds, before it is decided which variables are computed from which."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Cycle, Definition, Objective, View
from flatzinc_decomp.graph.reals import Reals
from flatzinc_decomp.kinds.base import Function, Relation, Var, Vars
from flatzinc_decomp.kinds.linear import Comparison, Linear

C = TypeVar("C", bound=Comparison)


class Origin(NamedTuple):
    path: str
    name: str = ""
    """The name that the modeller gave the constraint."""
    part: str = ""
    """For a global that gives several constraint types, the pattern of this one's name; `{}` is the array."""
    array: str = ""
    """For a check of a derived array's domain, that array."""
    is_redundant: bool = False
    """Whether it stems from a `redundant_constraint` or `implied_constraint`."""


@dataclass(slots=True, eq=False)  # not frozen, as that is slow and there are millions
class Rule:
    """A relation that must hold."""

    origin: Origin
    relation: Relation
    defines: Var | None = None
    """The variable that MiniZinc would solve a linear equation for."""
    is_met: bool = False
    """Whether a derivation sees to it."""


@dataclass(slots=True, eq=False)
class Equation:
    origin: Origin
    target: Var
    function: Function

    def steps(self, problem: Problem, targets: Vars) -> list[Definition | Cycle]:
        return [Definition(self.target, self.function)]


@dataclass(frozen=True, slots=True, eq=False)
class Channel:
    """`inverse`: either side can be computed from the other."""

    origin: Origin
    sides: tuple[Vars, Vars]
    firsts: tuple[int, int]


Item = Rule | Equation | Channel


@dataclass(frozen=True)
class Array:
    name: str
    source: str
    index_sets: tuple[tuple[int, int], ...]
    cells: Vars
    is_boolean: bool = False
    has_value: bool = False
    """Whether its declaration has a right-hand side."""
    value_names: tuple[str, ...] = ()
    view: View | None = None


@dataclass(frozen=True)
class Phase:
    """One `int_search` or `bool_search` of the model's search annotation."""

    xs: Vars
    variable_choice: str
    value_choice: str


@dataclass(frozen=True)
class Output:
    """A variable that a FlatZinc solver must print. A scalar has no index sets."""

    name: str
    index_sets: tuple[tuple[int, int], ...]
    cells: Vars
    is_boolean: bool
    formulas: tuple[int, ...] = ()
    """For floats, their places in `Graph.reals`. The cells are then their scaled values."""


@dataclass(frozen=True)
class Listing:
    """What is needed to print a declaration, beyond the graph's arrays."""

    index_sets: tuple[tuple[int, int], ...]
    formulas: tuple[int, ...] = ()
    """Of floats."""
    constants: tuple[Any, ...] = ()
    """As JSON: the cells of a parameter, or the members of a variable's enum."""


@dataclass
class Problem:
    """Every variable must take a value of its domain, and every item must hold. Later stages add variables."""

    domains: list[Domain] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    arrays: list[Array] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    search: list[Phase] = field(default_factory=list)
    objective: Objective | None = None
    later_goals: Sequence[Objective] = ()
    """Those of a hierarchy that the objective has no room for."""
    warm_start: dict[Var, int] = field(default_factory=dict)
    listings: dict[str, Listing] = field(default_factory=dict)
    reals: Reals = field(default_factory=Reals)
    floats_by_cases: set[Var] = field(default_factory=set)
    """Scaled floats that are exact only if implications give their value in every case."""
    keeps_redundant: bool = False
    """Whether the user wants redundant constraints treated like any other."""
    derived_aside: frozenset[Var] = frozenset()
    """The variables that only redundant constraints mention, and that they determine."""
    caveats: set[Caveat] = field(default_factory=set)
    recoveries: list[Definition] = field(default_factory=list)
    """For each decision that the model does not have, its value in a solution of the model, in order."""
    access_ranges: dict[Hashable, tuple[tuple[int, ...], Domain]] = field(default_factory=dict)
    """What `ranges` has worked out, since a thousand accesses may read the same million entries."""
    _constants: dict[int, Var] = field(default_factory=dict)

    @property
    def wanted(self) -> set[Var]:
        """The variables that need a value even if no constraint reads them."""
        wanted = {*self.warm_start, *self.reals.inputs, *([self.objective.variable] if self.objective else [])}
        wanted.update(*(array.cells for array in self.arrays), *(output.cells for output in self.outputs))
        wanted.update(*(phase.xs for phase in self.search))
        return wanted

    def snapshot(self) -> Problem:
        """A copy that later stages leave alone. It shares the items, so they must not change those in place."""
        return replace(
            self,
            domains=list(self.domains),
            items=list(self.items),
            arrays=list(self.arrays),
            outputs=list(self.outputs),
            search=list(self.search),
            warm_start=dict(self.warm_start),
            caveats=set(self.caveats),
            access_ranges={},
            _constants=dict(self._constants),
        )

    def fresh(self, domain: Domain) -> Var:
        self.domains.append(domain)
        return len(self.domains) - 1

    def constant(self, value: int) -> Var:
        if value not in self._constants:
            self._constants[value] = self.fresh(Domain.between(value, value))
        return self._constants[value]

    def linear(self, terms: Iterable[tuple[int, Var]], constant: int = 0) -> Linear:
        """A sum with each variable once, and none that is fixed."""
        weights, xs, fixed = self._merged(terms)
        return Linear(weights, xs, constant + fixed)

    def comparison(self, kind: type[C], weights: Sequence[int], xs: Sequence[Var], bound: int) -> C:
        domains = self.domains
        for x in xs:
            if domains[x].is_fixed:
                break
        else:
            if len(set(xs)) == len(xs) == len(weights) and all(weights):
                return kind(tuple(weights), tuple(xs), bound)
        weights, xs, constant = self._merged(zip(weights, xs, strict=True))
        return kind(weights, xs, bound - constant)

    def _merged(self, terms: Iterable[tuple[int, Var]]) -> tuple[tuple[int, ...], Vars, int]:
        weights: dict[Var, int] = {}
        constant = 0
        for weight, x in terms:
            if self.domains[x].is_fixed:
                constant += weight * self.domains[x].low
            else:
                weights[x] = weights.get(x, 0) + weight
        if 0 in weights.values():
            weights = {x: weight for x, weight in weights.items() if weight}
        return tuple(weights.values()), tuple(weights), constant


def variables_of(item: Item) -> Vars:
    if isinstance(item, Rule):
        return item.relation.inputs
    return (item.target, *item.function.inputs) if isinstance(item, Equation) else item.sides[0] + item.sides[1]
