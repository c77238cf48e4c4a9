"""Which engines run on which threads, and the settings of CP-SAT for the cores that it has."""

from __future__ import annotations

from collections.abc import Sequence

from flatzinc_decomp.exact.cp_sat import LEAN, Setting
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
_WEIGHT, _FIRST_SOLUTION_WEIGHT = 0.1, 1.2
_SMALL = 400_000
"""Up to so many terms, CP-SAT also runs with linear relaxations, and with its own portfolio."""
_PRESOLVE_SECONDS, _PRESOLVE_SHARE = 1e-4, 0.25
"""What its full presolve takes for a term, and the share of its time that this may take."""
_USUAL_SHARE = 0.2
"""Of the time, what a CP-SAT can expect among the other engines."""
_FULL_PORTFOLIO = 8
"""With fewer workers CP-SAT leaves out strategies that matter, so it gets these even on fewer cores."""


def line_up(model: WholeModel, moves: Moves, request: Request, learning: Engine | None) -> list[Portfolio]:
    """What each thread works on."""
    optional = [[learning]] if learning else []
    state, seed, jobs = model.state, request.seed, request.jobs
    wants_one = state.graph.objective or state.wanted == 1
    diving = [[DivingEngine(model, seed, _FIRST_SOLUTION_WEIGHT)]] if wants_one and model.search else []
    feasibility = [[FeasibilityEngine(model, seed, _FIRST_SOLUTION_WEIGHT)]] if wants_one else []
    if request.engines == "exact":
        whole = WholeEngine(model, _presolve(state, 1.0) | _alone(model, jobs), seed, _WEIGHT)
        return [Portfolio(state, [*diving, [whole], *feasibility])]
    if request.engines == "local":
        annealing = [AnnealingEngine(state, moves, seed, number, is_alone=True) for number in range(jobs)]
        return [Portfolio(state, [annealing, *optional])] * jobs
    if jobs >= _OWN_CORES_FROM:
        whole = WholeEngine(model, _presolve(state, 1.0) | {"num_workers": jobs // 2, "use_lns": False}, seed, _WEIGHT)
        threads = jobs - jobs // 2
        return [
            Portfolio(state, [[whole]]),
            *[Portfolio(state, [*diving, *_local_teams(state, moves, seed, threads), *feasibility, *optional])]
            * threads,
        ]
    is_small, presolve = state.dependencies.size <= _SMALL, _presolve(state, _USUAL_SHARE)
    searches = [LEAN, presolve, presolve | _alone(model, 1)] if wants_one and is_small else [LEAN]
    main, *others = ([WholeEngine(model, each, seed + at, _WEIGHT)] for at, each in enumerate(searches))
    return [
        Portfolio(state, [*diving, main, *_local_teams(state, moves, seed, jobs), *others, *feasibility, *optional])
    ] * jobs


def _local_teams(state: SharedState, moves: Moves, seed: int, threads: int) -> list[Sequence[Engine]]:
    kinds = (FragmentEngine, AnnealingEngine) if state.graph.objective else (AnnealingEngine,)
    return [[kind(state, moves, seed, number) for number in range(threads)] for kind in kinds]


def _presolve(state: SharedState, share: float) -> dict[str, Setting]:
    """CP-SAT's defaults, unless their presolve would take too much of this share of the time."""
    is_affordable = _PRESOLVE_SECONDS * state.dependencies.size <= _PRESOLVE_SHARE * share * state.clock.left
    return {} if is_affordable else {**LEAN, "linearization_level": 1}


def _alone(model: WholeModel, cores: int) -> dict[str, Setting]:
    """On one core its strategies and its own large-neighbourhood search take turns."""
    if cores > 1:
        return {"num_workers": max(_FULL_PORTFOLIO, cores)}
    strategies = ("default_lp", "fixed" if model.search else "pseudo_costs", "quick_restart_no_lp", "core", "max_lp")
    return {"interleave_search": True, "subsolvers": strategies}
