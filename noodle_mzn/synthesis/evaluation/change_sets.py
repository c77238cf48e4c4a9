"""Cells that change together: the smallest differences between a good solution and others that are no worse.

A fragment gains only if it holds such a set, so they are a cheap test of an operator that relaxes.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress
from random import Random
from typing import NamedTuple

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.exact.cp_model import WIDEST, InfeasibleError, UnsupportedError
from flatzinc_decomp.exact.cp_sat import LEAN, CpSat, Ended, Found
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of, minimise, posted_cost, solution_hint
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Values, Var, Vars
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.lns.adaptive import AdaptiveSearch
from noodle_mzn.search.lns.neighbourhoods import Draw, filled, generic_neighbourhoods
from noodle_mzn.search.lns.repair import Repairer
from noodle_mzn.search.lns.topology import Topology

_STEPS = (6, 24)
"""Steps of generic search before each of the solutions."""
_FRAGMENT_CELLS, _FEWEST_CELLS = 70, 8
_USUAL_SHARE, _FEWEST_SETS = 0.3, 10
"""It takes this share of the time, and more only while it has fewer sets."""
_LARGEST = 25
_TRIES = 2.5
"""For each set wanted."""
_WORK = 0.02


class ChangeSet(NamedTuple):
    solution: Configuration
    cells: Vars


def change_sets(graph: Graph, start: Configuration, count: int, seed: int, clock: Clock) -> list[ChangeSet]:
    """`start` is admissible, and the graph has an objective."""
    assert graph.objective
    dependencies = Dependencies(graph, graph.constraints, [graph.objective.variable])
    topology, random, found = Topology(graph), Random(seed), list[ChangeSet]()
    usual, size = clock.share(_USUAL_SHARE), _FRAGMENT_CELLS
    with closing(CpSat()) as solver, suppress(UnsupportedError):
        solutions = _improved(topology, dependencies, graph.evaluate(start), random, usual.share(0.4))
        for attempt in range(round(_TRIES * count)):
            if len(found) == count or clock.expired or (usual.expired and len(found) >= _FEWEST_SETS):
                break
            values = solutions[attempt % len(solutions)]
            kind = random.choice(generic_neighbourhoods(topology))
            freed = list(filled(kind, Draw(topology, values, random, graph.free_cells, size)).cells)
            posting = Posting(dependencies, Fragment(values, frozenset(freed)))
            cells = _smallest_change(solver, posting, values, freed, attempt % 3, clock)
            if cells is None or len(cells) > _LARGEST:
                size = max(_FEWEST_CELLS, round(0.7 * len(freed)))
                continue
            size = min(_FRAGMENT_CELLS, round(1.1 * size))
            if len(cells) > 1:
                found.append(ChangeSet(tuple(graph.evaluate(values[: graph.cell_count])[: graph.cell_count]), cells))
    return found


def _improved(
    topology: Topology, dependencies: Dependencies, values: Values, random: Random, clock: Clock
) -> list[Values]:
    solutions = []
    with closing(Repairer(dependencies)) as repairer:
        search = AdaptiveSearch(topology, repairer, generic_neighbourhoods(topology), random, is_counted=True)
        search.seconds /= 3
        for steps in _STEPS:
            for _ in range(steps):
                if not clock.expired:
                    values = search.step(values, lambda: clock.expired).values or values
            solutions.append(values)
    return solutions


def _smallest_change(
    solver: CpSat, posting: Posting, values: Values, freed: Sequence[Var], leniency: int, clock: Clock
) -> Vars | None:
    """To a better solution; or by `leniency` to one that is as good, or any, in which the first cell differs.

    None if the fragment was too hard to tell.
    """
    cost = cost_of(posting.graph, values)
    try:
        if leniency:
            posting.exclude(posting[freed[0]], Domain.of([values[freed[0]]]))
        if leniency < 2:
            posting.restrict(posted_cost(posting), Domain.between(-WIDEST, cost - 1 + leniency))
        distance = posting.sum((1, posting.equals(posting[x], values[x]).negated) for x in freed)
    except InfeasibleError:
        return ()
    text = posting.text() + minimise(distance) + solution_hint(posting, values)
    solver.begin(text, {**LEAN, "max_deterministic_time": _WORK}, posting.width)
    events = list(solver.events(lambda: clock.expired))
    solutions = [event for event in events if isinstance(event, Found)]
    if not solutions:
        return () if any(isinstance(event, Ended) and event.is_complete for event in events) else None
    cells = posting.cells(solutions[-1].values)
    return tuple(x for x in freed if cells[x] != values[x])
