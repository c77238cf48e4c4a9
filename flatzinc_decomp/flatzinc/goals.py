"""What is optimised: the objective, and the goals of a `goal_hierarchy` in their order, as one variable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import INFINITY, INTEGERS, UNBOUNDED, Domain
from flatzinc_decomp.errors import UnsupportedModelError
from flatzinc_decomp.flatzinc.builder import Builder
from flatzinc_decomp.flatzinc.floats import Floats
from flatzinc_decomp.flatzinc.problem import Origin
from flatzinc_decomp.flatzinc.syntax import Call, Expression, FlatModel
from flatzinc_decomp.graph.model import Objective
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.linear import bounds_of

Sense = Literal["minimize", "maximize"]
_SENSES: dict[str, Sense] = {
    **{f"{kind}min_goal": "minimize" for kind in ("", "int_", "float_")},
    **{f"{kind}max_goal": "maximize" for kind in ("", "int_", "float_")},
    "sat_goal": "maximize",
}
_ROOM = INFINITY // 4
"""For all the goals together."""


def objective_of(to: Builder, floats: Floats, model: FlatModel) -> Objective | None:
    """The goals break the ties of the model's own objective, if it has one."""
    wishes = [] if model.sense == "satisfy" or model.objective is None else [(model.objective, model.sense)]
    goals = [_goal(to, floats, *wish) for wish in (*wishes, *_hierarchy(to, model.search))]
    return _combined(to, goals) if len(goals) > 1 else next(iter(goals), None)


def _hierarchy(to: Builder, annotations: Sequence[Expression]) -> Iterator[tuple[Expression, Sense]]:
    for annotation in annotations:
        match annotation:
            case Call("seq_search", (tuple() as parts,)):
                yield from _hierarchy(to, parts)
            case Call("goal_hierarchy", (goals,)):
                for goal in to.value(goals):
                    if not isinstance(goal, Call) or goal.name not in _SENSES:
                        name = goal.name if isinstance(goal, Call) else goal
                        raise UnsupportedModelError(f"goal_hierarchy lists {name}, which is no goal that Noodle knows")
                    yield goal.arguments[0], _SENSES[goal.name]


def _goal(to: Builder, floats: Floats, expression: Expression, sense: Sense) -> Objective:
    if not floats.is_float(expression):
        return Objective(to.var(expression), sense)
    (x, scale, error), formula = floats.float(expression)
    if error:
        to.problem.caveats.add(Caveat.ROUNDED)
    return Objective(x, sense, int(scale) if scale.denominator == 1 else float(scale), formula)


def _combined(to: Builder, goals: Sequence[Objective]) -> Objective:
    """Each goal is a digit of one number, with as many values as its range has."""
    problem, (first, *later) = to.problem, goals
    to.origin = Origin("", name="goal_hierarchy")
    terms, offset, ties = [(first.sign, first.variable)], 0, 1
    room = _ROOM // max(1, min(problem.domains[first.variable].magnitude, UNBOUNDED))
    for rank, goal in enumerate(later):
        domain = problem.domains[goal.variable]
        if ties * (width := domain.high - domain.low + 1) > room:
            problem.caveats.add(Caveat.GOALS)
            problem.later_goals = later[rank:]
            break
        terms = [*((weight * width, x) for weight, x in terms), (goal.sign, goal.variable)]
        offset, ties = offset * width - min(goal.sign * domain.low, goal.sign * domain.high), ties * width
    total = problem.linear(((first.sign * weight, x) for weight, x in terms), first.sign * offset)
    variable: Var = problem.fresh(Domain.between(*bounds_of(total, problem.domains)).intersection(INTEGERS))
    return replace(first, variable=to.define(variable, total), ties=ties)
