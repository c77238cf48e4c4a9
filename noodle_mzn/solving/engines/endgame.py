"""What CP-SAT can still do once it has finished a model whose caveats forbid a proof. No other engine has work then."""

from __future__ import annotations

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.exact.cp_sat import CpSat, Ended, Found, Parameters, for_proofs
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import minimise, solution_hint
from flatzinc_decomp.exact.posting import Posting
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.solving.state import SharedState


def play_out(state: SharedState, graph: Graph, solver: CpSat, parameters: Parameters) -> None:
    """CP-SAT has found the optimum of the written model's `graph`, or all of its solutions, or that it has none."""
    if Caveat.GOALS in graph.caveats and state.answer:
        _pursue_later_goals(state, graph, solver, parameters)
    elif Caveat.CUT in graph.caveats and (graph.objective or not state.answer):
        _refute_without_the_unbounded(state, solver, parameters)


def _pursue_later_goals(state: SharedState, graph: Graph, solver: CpSat, parameters: Parameters) -> None:
    """One after the other, each with the earlier ones held at their best."""
    assert graph.objective and state.answer
    goals, values = (graph.objective, *state.written.later_goals), state.written.restored(state.answer.values)
    dependencies = Dependencies(graph, graph.constraints, [goal.variable for goal in goals])
    is_proof = graph.caveats == {Caveat.GOALS}
    for rank, goal in enumerate(goals[1:], 1):
        posting = Posting(dependencies, None, state.clock.deadline)
        for earlier in goals[:rank]:
            posting.narrow(earlier.variable, Domain.of([values[earlier.variable]]))
        cost = minimise(posting[goal.variable].scaled(goal.sign), goal.sign * values[goal.variable])
        text = posting.text() + cost + solution_hint(posting, values)
        solver.begin(text, for_proofs(parameters, posting), posting.width)
        event = None
        for event in solver.events(lambda: state.is_over):
            if isinstance(event, Found):
                if not graph.is_solution(values := graph.evaluate(posting.cells(event.values))):
                    return
                state.prefer(values)
        if not (isinstance(event, Ended) and event.status == "OPTIMAL"):
            return
        is_proof &= not posting.is_clipped
    if is_proof:
        state.raise_bound(state.answer.cost)


def _refute_without_the_unbounded(state: SharedState, solver: CpSat, parameters: Parameters) -> None:
    """If the constraints that read no unbounded integer allow no better solution, all of them together allow none."""
    answer = state.answer
    graph = state.written.relaxed(answer.cost - 1 if answer else None)
    posting = Posting(Dependencies(graph, graph.constraints), None, state.clock.deadline)
    if not graph.is_complete or posting.is_clipped:
        return
    solver.begin(posting.text(), for_proofs(parameters, posting), posting.width)
    if any(isinstance(each, Ended) and each.status == "INFEASIBLE" for each in solver.events(lambda: state.is_over)):
        if answer:
            state.raise_bound(answer.cost)
        else:
            state.exhaust(is_refuted=True)
