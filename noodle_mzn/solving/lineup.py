"""Which engines run on which threads, and the settings of CP-SAT for the cores that it has."""

from __future__ import annotations

from collections.abc import Sequence

from flatzinc_decomp.exact.cp_sat import Parameters
from noodle_mzn.solving.engines.annealing import AnnealingEngine
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.engines.fragments import FragmentEngine
from noodle_mzn.solving.engines.whole import DivingEngine, FeasibilityEngine, WholeEngine, WholeModel
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.portfolio import Portfolio
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.state import SharedState

_OWN_CORES_FROM = 4
"""With this many cores, CP-SAT has half of them to itself."""
_MAIN_WEIGHT, _PLAIN_WEIGHT, _FEASIBILITY_WEIGHT = 0.2, 0.12, 1.0
_SMALL = 400_000
"""Up to so many terms, a second CP-SAT runs its own portfolio beside the plain search, which proves sooner."""
_FULL_PORTFOLIO = 8
"""With fewer workers CP-SAT leaves out strategies that matter, so it gets these even on fewer cores."""


def line_up(model: WholeModel, moves: Moves, request: Request, learning: Engine | None) -> list[Portfolio]:
    """What each thread works on."""
    optional = [[learning]] if learning else []
    state, seed, jobs = model.state, request.seed, request.jobs
    wants_one = state.graph.objective or state.wanted == 1
    # CP-SAT's full presolve can take a minute, in which these would long have had a solution.
    diving = [[DivingEngine(model, seed, _MAIN_WEIGHT)]] if wants_one and model.search else []
    feasibility = [[FeasibilityEngine(model, seed, _FEASIBILITY_WEIGHT)]] if wants_one else []
    if request.engines == "exact":
        whole = WholeEngine(model, _alone(model, jobs), seed, _MAIN_WEIGHT)
        return [Portfolio(state, [*diving, [whole], *feasibility])]
    if request.engines == "local":
        return [
            Portfolio(state, [[AnnealingEngine(state, moves, seed, number) for number in range(jobs)], *optional])
        ] * jobs
    if jobs >= _OWN_CORES_FROM:
        whole = WholeEngine(model, {"num_workers": jobs // 2, "use_lns": False}, seed, _MAIN_WEIGHT)
        threads = jobs - jobs // 2
        return [
            Portfolio(state, [[whole]]),
            *[Portfolio(state, [*diving, *_local_teams(state, moves, seed, threads), *feasibility, *optional])]
            * threads,
        ]
    main, is_small = [WholeEngine(model, {}, seed, _PLAIN_WEIGHT)], state.dependencies.size <= _SMALL
    others = [[WholeEngine(model, _alone(model, 1), seed + 1, _MAIN_WEIGHT)]] if wants_one and is_small else []
    first: list[Sequence[Engine]] = [main, *diving] if is_small else [*diving, main]
    return [
        Portfolio(state, [*first, *_local_teams(state, moves, seed, jobs), *others, *feasibility, *optional])
    ] * jobs


def _local_teams(state: SharedState, moves: Moves, seed: int, threads: int) -> list[Sequence[Engine]]:
    kinds = (FragmentEngine, AnnealingEngine) if state.graph.objective else (AnnealingEngine,)
    return [[kind(state, moves, seed, number) for number in range(threads)] for kind in kinds]


def _alone(model: WholeModel, cores: int) -> Parameters:
    """On one core its strategies and its own large-neighbourhood search take turns."""
    if cores > 1:
        return {"num_workers": max(_FULL_PORTFOLIO, cores)}
    strategies = ("default_lp", "fixed" if model.search else "pseudo_costs", "quick_restart_no_lp", "core", "max_lp")
    return {"interleave_search": True, "subsolvers": strategies}
