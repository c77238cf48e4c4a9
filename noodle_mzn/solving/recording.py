"""`noodle solve -o`: the operators of a solve as a result folder, with the run in its report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from flatzinc_decomp.loading.instance import Instance
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.gains import Improvement
from noodle_mzn.core.model import instance_name
from noodle_mzn.core.progress import silent
from noodle_mzn.core.result import Result, SolveRecord
from noodle_mzn.core.settings import Settings
from noodle_mzn.pipeline.publishing import Job, Run, publish
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.solver import Solver
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples, draw_samples
from noodle_mzn.synthesis.evaluation.verification import SCREENING, Evidence, Verifier
from noodle_mzn.synthesis.selection.survivors import Pedigree, Survivors
from noodle_mzn.synthesis.workers.dispatch import start_workers

_SECONDS = 10.0


def record(solver: Solver, instance: Instance, request: Request, folder: Path) -> Result:
    """The folder has been claimed."""
    solve = _solve_record(solver, instance)
    dataset, run = (solver.learnt.dataset, solver.learnt.run) if solver.learnt else _adopted(solver, instance, request)
    settings, source = Settings(seed=request.seed, jobs=request.jobs), instance.source
    job = Job(folder, settings, Clock(), silent, source.model.name, source.decision, {})
    return publish(job, dataset, replace(run, solve=solve))


def _adopted(solver: Solver, instance: Instance, request: Request) -> tuple[Dataset, Run]:
    """The operators that the solve was given or remembered, verified on this instance."""
    graph, kept = instance.graph, list[Evidence]()
    lowest = tuple(domain.low for domain in graph.domains[: graph.cell_count])
    best = solver.state.best and tuple(graph.evaluate(solver.state.best.values[: graph.cell_count])[: graph.cell_count])
    samples = Samples(((best or lowest,),), ())
    if best and solver.operators:
        known = [[best]]
        samples = draw_samples([instance], 1, request.seed, Clock.start(_SECONDS / 2), known)
    dataset = Dataset.of([instance], 1, samples)
    if best and solver.operators:
        with start_workers(request.jobs) as workers:
            programs = [operator.program for operator in solver.operators]
            kept = Verifier(dataset.fresh, 1, workers).verify(programs, SCREENING, Clock.start(_SECONDS))
    names = {operator.program: operator.name for operator in solver.operators}
    pedigrees = {program: Pedigree("given", name) for program, name in names.items()}
    survivors = Survivors(kept, pedigrees=pedigrees)
    verified = tuple(names[each.program] for each in kept)
    missing = [name for name in names.values() if name not in verified]
    notes = (f"Not written, since a short test on this instance drew no move: {', '.join(missing)}.",) * bool(missing)
    return dataset, Run(0, [], True, survivors, notes, names=verified)


def _solve_record(solver: Solver, instance: Instance) -> SolveRecord:
    goal, state = instance.graph.objective, solver.state
    steps = tuple(Improvement(round(at, 3), goal.unscaled(cost), by) for at, cost, by in state.history) if goal else ()
    return SolveRecord(
        instance=instance_name(instance.source),
        seconds=round(state.elapsed, 2),
        objective=solver.best.objective if solver.best else None,
        optimal=solver.is_proved and goal is not None,
        bound=solver.bound,
        gains=solver.gains,
        improvements=steps,
    )
