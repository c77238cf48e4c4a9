"""Which engines run on which threads, and the settings of CP-SAT for the cores that it has."""

from __future__ import annotations

from flatzinc_decomp.exact.cp_sat import LEAN, Setting
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.solving.engines.annealing import AnnealingEngine
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.engines.fragments import FragmentEngine
from noodle_mzn.solving.engines.whole import (
    DivingEngine,
    FeasibilityEngine,
    NeighbourhoodEngine,
    WholeEngine,
    WholeModel,
)
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.portfolio import Portfolio, Team
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.state import SharedState

_OWN_CORES_FROM = 4
"""With this many cores, CP-SAT has half of them to itself."""
_FULL_PORTFOLIO = 8
"""With fewer workers CP-SAT leaves out strategies that matter, so it gets these even on fewer cores."""
_FURTHER: tuple[dict[str, Setting], ...] = (
    {},
    {"search_branching": "PORTFOLIO_WITH_QUICK_RESTART_SEARCH", "linearization_level": 0},
    {"interleave_search": True, "subsolvers": ("core", "max_lp"), "use_lns": False},
)
"""Beside propagation: linear relaxations, quick restarts, and two ways to raise the bound."""


def line_up(model: WholeModel, moves: Moves, request: Request, learning: Engine | None) -> list[Portfolio]:
    """What each thread works on."""
    state, seed, jobs = model.state, request.seed, request.jobs
    optional = [Team([learning])] if learning else []
    if request.engines == "local":
        annealing = Team([AnnealingEngine(state, moves, seed, number) for number in range(jobs)])
        return [Portfolio(state, [annealing, *optional])] * jobs

    def exact(parameters: dict[str, Setting], number: int = 0) -> Team:
        return Team([WholeEngine(model, parameters, seed + number)], SHARING.exact_weight)

    wants_one = state.graph.objective or state.wanted == 1
    kinds = [DivingEngine] * bool(model.search) + [FeasibilityEngine] if wants_one else []
    first = [Team([kind(model, seed)], SHARING.first_solution_weight) for kind in kinds]
    diving = first[:-1]
    if request.engines == "exact":
        whole = exact(_presolve(state, 1.0) | _alone(model, jobs))
        return [Portfolio(state, [*diving, whole, *first[-1:]], [*diving, whole, whole])]
    if jobs >= _OWN_CORES_FROM:
        whole = exact(_presolve(state, 1.0) | {"num_workers": jobs // 2, "use_lns": False})
        threads = jobs - jobs // 2
        others = Portfolio(state, [*_local(state, moves, seed, threads), *first, *optional], diving)
        return [Portfolio(state, [whole]), *[others] * threads]
    searches = [exact(dict(LEAN))]
    if wants_one and state.dependencies.size <= SHARING.most_terms_for_relaxations:
        presolve = _presolve(state, SHARING.exploration)
        searches += [exact(presolve | each, number) for number, each in enumerate(_FURTHER, 1)]
        if state.graph.objective:
            searches.append(Team([NeighbourhoodEngine(model, seed)], SHARING.exact_weight))
    teams = [*_local(state, moves, seed, jobs), *searches, *first, *optional]
    # Two turns of CP-SAT prove a small instance before the annealer has loaded.
    return [Portfolio(state, teams, [*(diving or searches[:1]), searches[0]])] * jobs


def _local(state: SharedState, moves: Moves, seed: int, threads: int) -> list[Team]:
    kinds = (AnnealingEngine, FragmentEngine) if state.graph.objective else (AnnealingEngine,)
    return [Team([kind(state, moves, seed, number) for number in range(threads)]) for kind in kinds]


def _presolve(state: SharedState, share: float) -> dict[str, Setting]:
    """CP-SAT's defaults, unless their presolve would take too much of this share of the time."""
    is_affordable = SHARING.presolve_seconds * state.dependencies.size <= share * state.clock.left
    return {} if is_affordable else {**LEAN, "linearization_level": 1}


def _alone(model: WholeModel, cores: int) -> dict[str, Setting]:
    """On one core its strategies and its own large-neighbourhood search take turns."""
    if cores > 1:
        return {"num_workers": max(_FULL_PORTFOLIO, cores)}
    strategies = ("default_lp", "fixed" if model.search else "pseudo_costs", "quick_restart_no_lp", "core", "max_lp")
    return {"interleave_search": True, "subsolvers": strategies}
