"""The definitions of a recursive array: a recipe for each variable on the way round, and the cycle that they form."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flatzinc_decomp.core.domain import INTEGERS, UNBOUNDED
from flatzinc_decomp.definitions.bounds import tightest
from flatzinc_decomp.definitions.derivation import Steps, as_given
from flatzinc_decomp.definitions.implications import Case, first_case, guard_variable
from flatzinc_decomp.definitions.monotonicity import DOWN
from flatzinc_decomp.flatzinc.problem import Item, Problem
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.arithmetic import Maximum
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import Linear, isolate


@dataclass(frozen=True)
class Recipe:
    """How one variable is computed."""

    define: Callable[[Problem, Vars], Steps]
    always: Vars = ()
    selected: Vars = ()
    """It reads these only if the `selectors` say so."""
    selectors: Vars = ()
    sums: tuple[Linear, ...] = ()
    items: tuple[Item, ...] = ()
    """The constraints that it meets."""


def by_equations(cases: Sequence[Case], problem: Problem, targets: Vars) -> Steps:
    """One of them always applies."""
    if not all(_is_step(case, targets[0]) for case in cases):
        return first_case(cases, problem, targets)
    return _selected_step(cases, targets[0], problem, targets[0])


def by_bounds(exclusive: Sequence[Case], others: Sequence[Case], problem: Problem, targets: Vars) -> Steps:
    """The least value that they allow. At most one of the `exclusive` ones applies."""
    if not exclusive or not all(_is_step(case, targets[0]) for case in exclusive):
        return tightest([*exclusive, *others], DOWN, problem, targets)
    value = problem.fresh(INTEGERS)
    steps = [*_selected_step(exclusive, targets[0], problem, value), *tightest(others, DOWN, problem, targets)]
    return _at_least(value, steps)


def _is_step(case: Case, x: Var) -> bool:
    return isolate(case.comparison, x)[1].weights in ((), (1,))


def _selected_step(cases: Sequence[Case], x: Var, problem: Problem, result: Var) -> Steps:
    """Each case gives x a variable plus a constant. Only the one that applies is read, and with none x is lowest."""
    steps: Steps = []
    zero, sums = problem.constant(0), [isolate(case.comparison, x)[1] for case in cases]
    guards = (zero, *(guard_variable(problem, case.guard, steps) for case in cases))
    which, base, more = (problem.fresh(INTEGERS) for _ in range(3))
    lowest = max(problem.domains[x].low, -UNBOUNDED)
    return [
        *steps,
        Definition(which, Position(guards, 1, 0)),
        Definition(base, Element(which, (zero, *((*total.xs, zero)[0] for total in sums)), 0)),
        Definition(more, Lookup(which, (lowest, *(total.constant for total in sums)), 0)),
        Definition(result, Linear((1, 1), (base, more), 0)),
    ]


def _at_least(value: Var, steps: Steps) -> Steps:
    """They end in a maximum, which gets one more term."""
    *before, last = steps
    assert isinstance(last, Definition)
    return [*before, Definition(last.target, Maximum((*last.function.inputs, value)))]


def plain(function: Function, item: Item | None) -> Recipe:
    sums = (function,) if isinstance(function, Linear) else ()
    return Recipe(partial(as_given, function), function.inputs, sums=sums, items=(item,) if item else ())


def switched_value(switch: Var, value: Var, problem: Problem, targets: Vars) -> Steps:
    return [Definition(targets[0], Element(switch, (problem.constant(0), value), 0))]


def handed_over(recipe: Recipe, entry: Var) -> Recipe:
    """The same value for another variable."""

    def define(problem: Problem, targets: Vars) -> Steps:
        *before, last = recipe.define(problem, (entry,))
        assert isinstance(last, Definition)
        return [*before, Definition(targets[0], last.function)]

    return replace(recipe, define=define)


def receiving(own: Recipe, indexes: Vars, handed: Vars, least: int, place: int) -> Recipe:
    """The most of a cell's own bounds and of what it is handed, which is `least` if no index points to it."""
    define = partial(_received, own, indexes, handed, least, place)
    return replace(own, define=define, selected=own.selected + handed, selectors=own.selectors + indexes)


def _received(
    own: Recipe, indexes: Vars, handed: Vars, least: int, place: int, problem: Problem, targets: Vars
) -> Steps:
    source, value = problem.fresh(INTEGERS), problem.fresh(INTEGERS)
    nowhere = problem.constant(min(problem.domains[y].low for y in indexes) - 1)
    nothing = problem.constant(min(least, problem.domains[targets[0]].low))
    steps: Steps = [
        Definition(source, Position((nowhere, *indexes), place, 0)),
        Definition(value, Element(source, (nothing, *handed), 0)),
    ]
    return _at_least(value, steps + own.define(problem, targets))


def cycle(recipes: Mapping[Var, Recipe], cells: Collection[Var], problem: Problem, targets: Vars) -> Steps:
    """The variables between the cells get copies, so that their own definitions can check the outcome."""
    copies = {x: problem.fresh(INTEGERS) for x in recipes if x not in cells}
    members = {*targets, *copies.values()}
    before: Steps = []
    inside: list[Definition] = []
    entries: dict[Vars, Vars] = {}
    for x in (x for x in recipes if x in copies or x in members):
        for step in recipes[x].define(problem, (x,)):
            assert isinstance(step, Definition)
            target, function = copies.get(step.target, step.target), step.function
            if isinstance(function, Element):  # those of one array share one tuple
                if function.xs not in entries:
                    entries[function.xs] = tuple(copies.get(y, y) for y in function.xs)
                function = replace(function, xs=entries[function.xs])
            else:
                function = function.renamed(lambda y: copies.get(y, y))
            if target in members or not members.isdisjoint(function.inputs):
                members.add(target)
                inside.append(Definition(target, function))
            else:
                before.append(Definition(target, function))
    return [*before, Cycle(tuple(inside), len(targets) + 2, is_route=True)]
