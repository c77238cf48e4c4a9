"""Which arrays are decisions, and how everything else follows from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from flatzinc_decomp.core.deadline import in_time, remaining
from flatzinc_decomp.definitions.bounds import bound_derivations
from flatzinc_decomp.definitions.derivation import Closure, Derivation, Derivations, Means, Standing, direct_derivations
from flatzinc_decomp.definitions.guards import Guards
from flatzinc_decomp.definitions.implications import case_derivations, covering_cases, implications
from flatzinc_decomp.definitions.inverses import (
    flag_derivations,
    idle_inverses,
    inverse_derivations,
    permuted_reads,
    place_derivations,
)
from flatzinc_decomp.definitions.openings import choice_derivations, opening_derivations
from flatzinc_decomp.definitions.recursion import Routes
from flatzinc_decomp.definitions.routes import route_derivations
from flatzinc_decomp.definitions.self_reading import recursive_derivations
from flatzinc_decomp.definitions.tables import table_derivations
from flatzinc_decomp.definitions.thresholds import threshold_derivations
from flatzinc_decomp.definitions.unused import unused_derivations
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.problem import Array, Problem, Rule
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.circuit import VisitsAll

_DERIVED = {
    Means.DEFINITION: "the model defines it",
    Means.INVERSE: "it is the inverse of another array",
    Means.EQUATION: "an equation gives its value",
    Means.TABLE: "a table gives its value",
    Means.CASES: "implications give its value in every case",
    Means.CIRCUIT: "its values follow along a circuit",
    Means.RECURSION: "each cell follows from those that other arrays select",
    Means.CHOICE: "only the objective chooses among its open values, so it takes the best",
    Means.BOUND: "only the objective pushes on it, so it takes its tightest bound",
    Means.UNUSED: "neither a constraint nor the objective reads it, so it takes its lowest value",
}
CHOOSING = (Means.CIRCUIT, Means.RECURSION, Means.BOUND, Means.CHOICE, Means.UNUSED)
"""These may pick one value where the model allows several."""


@dataclass(frozen=True)
class Plan:
    decisions: tuple[Array, ...]
    introduced: Vars
    """Variables of no array that nothing determines. They have to be decisions too."""
    taken: Sequence[tuple[Derivation, Vars]]
    """How the other variables are computed, in order."""
    reasons: dict[str, str]


class Planner:
    def __init__(self, problem: Problem, deadline: float | None = None, all_solutions: bool = False) -> None:
        self._arrays = problem.arrays
        self._deadline = deadline
        self._latest: dict[frozenset[str], Closure] = {}
        """By its decisions. `plan` mostly wants the one that `choose` made last."""
        usage = Usage(problem)
        derivations = all_derivations(usage, deadline)
        if all_solutions:
            derivations = [derivation for derivation in derivations if derivation.means not in CHOOSING]
        self._conceivable = derivations
        harmful, definition = Standing.HARMFUL, Means.DEFINITION  # looking a member up is slow
        derivations = [derivation for derivation in derivations if derivation.standing is not harmful]
        special = [derivation for derivation in derivations if derivation.means is not definition]
        self._derived_aside = problem.derived_aside
        fixed = frozenset(x for x, domain in enumerate(problem.domains) if domain.is_fixed)
        self._derivations = Derivations(derivations, fixed | problem.derived_aside)
        self._defined = {derivation.targets[0] for derivation in derivations if derivation.means is definition}
        self._derivable = {x for derivation in derivations for x in derivation.targets} | self._derivations.fixed
        self._structural = usage.distinct - self._derivations.fixed
        self._carried = _carried_variables(special)
        self._responding = {each.targets[0] for each in special if each.means == Means.CHOICE}
        self._responding |= set(idle_inverses(usage))
        searched = dict.fromkeys(x for phase in problem.search for x in phase.xs if x not in self._derivations.fixed)
        self._search_rank = {x: rank for rank, x in enumerate(searched)}
        scalars = {array.cells[0] for array in self._arrays if not array.index_sets and not array.has_value}
        lists = [array for array in self._arrays if array.has_value and array.index_sets]
        # `letters = [a, b, c]` stands for its scalars, since an operator can move values within an array.
        self._gathering = {
            array.name for array in lists if scalars.issuperset(set(array.cells) - self._derivations.fixed)
        }
        self._gathered = {x for array in lists if array.name in self._gathering for x in array.cells}
        used = {x for x, items in usage.items.items() if items}
        used.update(x for output in problem.outputs for x in output.cells)
        used.update([problem.objective.variable] if problem.objective else [], problem.reals.inputs, problem.warm_start)
        used.update(x for phase in problem.search for x in phase.xs)
        self._unnamed = sorted(used - {x for array in self._arrays for x in array.cells})
        while self._may_strand() and self._drop_stranded(self._close(self._named(self.choose()))):
            pass

    def choose(self) -> frozenset[str]:
        """Takes arrays in order of preference until all is known, then drops those that the rest determine."""
        preferred = sorted(self._arrays, key=self._preference)
        closure, chosen = Closure(self._derivations), []
        for needs_choosing in (self._undefined, lambda array: array.cells):
            for array in in_time(preferred, self._deadline, "choosing the decision variables"):
                if closure.unknown(needs_choosing(array)) and array not in chosen:
                    chosen.append(array)
                    closure.assume(self._seeds(array))
                elif array in chosen:
                    closure.assume(array.cells)
        if len(chosen) == 1 and not self._derivations.ready:
            self._latest = {frozenset([chosen[0].name]): closure}
        for array in reversed(chosen.copy()):
            rest = [other for other in chosen if other is not array]
            if self._may_drop(array, rest) and self._do_as_well(rest, chosen, array):
                chosen = rest
        # An equation may determine one scalar of an `alldifferent` from the others, but a swap has to reach it.
        left_out = self._structural - self._defined - {x for array in chosen for x in array.cells}
        chosen += [array for array in preferred if not array.index_sets and array.cells[0] in left_out]
        return frozenset(array.name for array in chosen)

    def undetermined(self, names: Collection[str]) -> list[str]:
        """The arrays that do not follow from these."""
        closure = self._close(self._named(names))
        return [array.name for array in self._arrays if closure.unknown(array.cells)]

    def check_choice(self, names: Collection[str]) -> None:
        known = [array.name for array in self._arrays]
        if strangers := [name for name in names if name not in known]:
            raise InputError(f"--vars: the model has no variable {strangers[0]}. It has {', '.join(known)}.")
        if not self.undetermined(names):
            return
        closure = self._close(self._named(names), Derivations(self._conceivable, self._derivations.fixed))
        if missing := [array.name for array in self._arrays if closure.unknown(array.cells)]:
            raise InputError(
                f"--vars: {', '.join(missing)} cannot be computed from {', '.join(names)}; name more arrays"
            )

    def completed(self, names: Collection[str]) -> set[str]:
        """These, and the arrays that they give only at the cost of solutions."""
        chosen = set(names)
        while missing := self.undetermined(chosen):
            chosen.add(min(self._named(missing), key=self._preference).name)
        return chosen

    def plan(self, names: Collection[str], by_user: Collection[str] = ()) -> Plan:
        decisions = self._named(names)
        while True:
            closure = self._latest.pop(frozenset(names), None) or self._close(decisions)
            self._latest = {}
            named = set(closure.free)
            unknown = closure.unknown(chain(self._unnamed, *(array.cells for array in self._arrays)))
            for x in sorted(unknown, key=lambda x: (x in self._defined, x in self._derivable)):
                if x not in closure.known:
                    closure.assume((x,))
            if not self._drop_stranded(closure):
                break
        cells = set[Var]().union(*(array.cells for array in self._arrays))
        means = {x: derivation.means for derivation, targets in closure.taken for x in targets if x in cells}
        reasons = {array.name: self._why_derived(array, means) for array in self._arrays}
        reasons |= {array.name: self._why_chosen(array) for array in decisions}
        reasons |= {array.name: "--vars names it" for array in decisions if array.name in by_user and not array.view}
        return Plan(decisions, tuple(sorted(closure.free - named)), closure.taken, reasons)

    def _do_as_well(self, rest: Sequence[Array], chosen: Sequence[Array], dropped: Array) -> bool:
        """Arrival times determine the waits, but only with waits as decisions do they follow a changed route."""
        closure = self._close(rest)
        if closure.unknown(dropped.cells):
            return False
        freed = closure.free & self._carried
        return not freed or freed <= self._close(chosen).free

    def _may_strand(self) -> bool:
        """Whether a follower is likely to be chosen. Finding out takes long, and `plan` checks in any case."""
        followers = {x for each in self._derivations.derivations if each.followers for x in each.followers}
        return any(not followers.isdisjoint(array.cells) and self._undefined(array) for array in self._arrays)

    def _drop_stranded(self, closure: Closure) -> bool:
        """Forgets the derivations that were taken although one of their followers is a decision, if there are any."""
        stranded = {each for each, _ in closure.taken if each.followers and not closure.free.isdisjoint(each.followers)}
        if stranded:
            self._latest = {}
            derivations = [each for each in self._derivations.derivations if each not in stranded]
            self._derivations = Derivations(derivations, self._derivations.fixed)
            self._derivable = {x for derivation in derivations for x in derivation.targets} | self._derivations.fixed
        return bool(stranded)

    def _named(self, names: Collection[str]) -> tuple[Array, ...]:
        return tuple(array for array in self._arrays if array.name in names)

    def _close(self, decisions: Iterable[Array], derivations: Derivations | None = None) -> Closure:
        remaining(self._deadline, "choosing the decision variables")
        ordered = sorted(decisions, key=self._preference)
        closure = Closure(derivations or self._derivations, [x for array in ordered for x in self._seeds(array)])
        for array in ordered:  # cells whose definitions turned out to be circular
            closure.assume(array.cells)
        self._latest = {} if derivations else {frozenset(array.name for array in ordered): closure}
        return closure

    def _preference(self, array: Array) -> tuple[bool, bool, bool, bool, int]:
        rank = self._rank(array)
        is_secondary = array.has_value if array.index_sets else array.has_value or array.cells[0] in self._gathered
        return (
            is_secondary and array.name not in self._gathering,
            not self._responding.isdisjoint(array.cells),
            rank is None,
            not self._is_structural(array),
            rank or 0,
        )

    def _rank(self, array: Array) -> int | None:
        cells = (x for row in array.view.rows for x, _ in row) if array.view else array.cells
        return min((self._search_rank[x] for x in cells if x in self._search_rank), default=None)

    def _is_structural(self, array: Array) -> bool:
        return not self._structural.isdisjoint(array.cells)

    def _undefined(self, array: Array) -> Vars:
        return tuple(x for x in array.cells if x not in self._defined and x not in self._derivations.fixed)

    def _seeds(self, array: Array) -> Vars:
        """The cells that are free if the array is a decision. A move must be able to change all of a permutation."""
        if self._is_structural(array):
            return array.cells
        anchors = tuple(x for x in array.cells if x not in self._carried and x not in self._derivations.fixed)
        is_carried = anchors and not self._carried.isdisjoint(array.cells)
        return anchors if is_carried else self._undefined(array) or array.cells

    def _may_drop(self, array: Array, rest: Sequence[Array]) -> bool:
        shared = {x for other in rest for x in other.cells}
        if self._is_structural(array) and not (array.index_sets and any(map(self._is_structural, rest))):
            return False
        return all(x in self._derivable or x in shared for x in array.cells)

    def _why_chosen(self, array: Array) -> str:
        if array.view:
            return f"it stands for {array.view.array}, and tells where each row has its 1"
        reasons = ["the search annotation names it"] if self._rank(array) is not None else []
        reasons += ["a global keeps its values distinct"] if self._is_structural(array) else []
        return ", and ".join(reasons) or "no other array determines it"

    def _why_derived(self, array: Array, means: dict[Var, Means]) -> str:
        if view := next((each for each in self._arrays if each.view and each.view.array == array.name), None):
            return f"{view.name} tells where each row has its 1"
        counts = Counter(means[x] for x in array.cells if x in means)
        if counts:
            return _DERIVED[counts.most_common(1)[0][0]]
        if not self._derived_aside.isdisjoint(array.cells):
            return "redundant constraints give its value"
        return (
            "the model fixes it"
            if self._derivations.fixed.issuperset(array.cells)
            else "its cells belong to other arrays"
        )


def all_derivations(usage: Usage, deadline: float | None) -> list[Derivation]:
    problem, guards = usage.problem, Guards(usage)
    cases = list(in_time(implications(usage), deadline, "looking for definitions"))
    permuted = list(in_time(permuted_reads(usage), deadline, "looking for definitions"))
    covers = dict(in_time(covering_cases(usage, guards, cases), deadline, "looking for definitions"))
    routes = list(route_derivations(usage, permuted))
    inverses = list(inverse_derivations(problem, permuted))
    # A travel time that depends on the time of day cannot be known before the times are.
    plain = (each for each in routes if set(each.targets).isdisjoint(chain(*map(usage.origins, each.needs))))
    along = Routes(_toured_cells(usage), _carried_variables(plain), {x for each in inverses for x in each.targets})
    sources = (
        direct_derivations(problem),
        inverses,
        place_derivations(usage),
        flag_derivations(usage),
        routes,
        table_derivations(problem),
        case_derivations(usage, guards, covers),
        threshold_derivations(usage, guards, cases),
        recursive_derivations(usage, cases, covers, along),
        bound_derivations(usage, cases),
        opening_derivations(usage),
        choice_derivations(usage),
        unused_derivations(usage),
    )
    return list(in_time(chain(*sources), deadline, "looking for definitions"))


def _toured_cells(usage: Usage) -> set[Var]:
    relations = (item.relation for item in usage.problem.items if isinstance(item, Rule)) if usage.distinct else ()
    return {x for each in relations if isinstance(each, VisitsAll) for x in each.xs}


def _carried_variables(derivations: Iterable[Derivation]) -> set[Var]:
    """Those that can follow along a route from its first node. Of the two directions, the first one listed counts."""
    carried: set[Var] = set()
    for derivation in derivations:
        if derivation.means in (Means.CIRCUIT, Means.RECURSION) and carried.isdisjoint(derivation.targets):
            carried.update(derivation.targets)
    return carried


def common_choice(planners: Sequence[Planner]) -> frozenset[str]:
    """Decision arrays that do for every instance: one instance's own choice if possible."""
    choices = [planner.choose() for planner in planners]
    if len(set(choices)) > 1:
        for choice in choices:
            if not any(planner.undetermined(choice) for planner in planners):
                return choice
    return frozenset().union(*choices)
