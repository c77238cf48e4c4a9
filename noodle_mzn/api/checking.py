"""`noodle check`: does an operator, or each operator of a result, keep what it should on this model?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from flatzinc_decomp.errors import InputError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.model import Data, ModelLike, PathLike, sources_of
from noodle_mzn.core.progress import Progress, Status, silent
from noodle_mzn.core.result import RESULT_FILE, Operator, load_result
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.given import given_by, given_file
from noodle_mzn.ndl.introns import intron_positions, prune
from noodle_mzn.ndl.loading import fit
from noodle_mzn.ndl.parser import Located
from noodle_mzn.ndl.printer import pretty
from noodle_mzn.ndl.stated import Stated
from noodle_mzn.ndl.syntax import relaxes
from noodle_mzn.report.change import stated_changes
from noodle_mzn.report.description import describe
from noodle_mzn.report.english.examples import example_text
from noodle_mzn.report.structure import Structure
from noodle_mzn.synthesis.evaluation.dataset import Dataset, draw_samples
from noodle_mzn.synthesis.evaluation.verification import THOROUGH, Evidence, Move, Verifier
from noodle_mzn.synthesis.fitness.expressions import DEFAULT_FITNESS, Fitness
from noodle_mzn.synthesis.fitness.measuring import InstanceMetrics, measure
from noodle_mzn.synthesis.workers.dispatch import Workers, start_workers
from noodle_mzn.synthesis.workers.queries import changed


@dataclass(frozen=True)
class Counterexample:
    instance: str
    configuration: Mapping[str, Sequence[int]]
    neighbour: Mapping[str, Sequence[int]]
    constraint_type: str
    source: str
    """`file:line` of the broken constraint."""
    source_text: str
    change: str = ""
    """What differs between the two, in one line."""


@dataclass(frozen=True)
class OperatorCheck:
    name: str
    text: str
    """As it was written, with its introns marked."""
    pruned: str = ""
    admissible: bool = False
    preserves: tuple[str, ...] = ()
    failure: str = ""
    """Why it fails the check. Empty if it passes."""
    counterexample: Counterexample | None = None
    neighbours_checked: int = 0
    walk_steps: int = 0
    instances: tuple[InstanceMetrics, ...] = ()
    kind: str = "edit"
    open_cells: float = 0
    """For an operator that relaxes, the mean size of a fragment. Its fragments count as the neighbours checked."""
    summary: str = ""
    example: str = ""
    keeps: Mapping[str, float] = field(default_factory=dict)
    """These three are as for an operator of a result."""


@dataclass(frozen=True)
class Check:
    operators: tuple[OperatorCheck, ...]
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not any(operator.failure for operator in self.operators)

    def to_json(self) -> dict[str, Any]:
        """The first operator's figures stand at the top too: for an `.ndl` file it is the only one."""
        operators = [asdict(operator) for operator in self.operators]
        admissible = all(operator.admissible for operator in self.operators)
        verdict = {"admissible": admissible, "passed": self.passed, "notes": self.notes, "operators": operators}
        return {"instances": [], **(operators[0] if operators else {}), **verdict}


def check(
    operator: PathLike,
    model: ModelLike,
    data: Data | Sequence[Data] = (),
    *,
    fitness: str = DEFAULT_FITNESS,
    metrics: bool = True,
    seed: int = 1,
    progress: Progress = silent,
) -> Check:
    """Tests an `.ndl` file, which should be admissible, or a result's operators, which should keep their claims.

    Without `metrics`, the paper's metrics are not measured, and each operator's `instances` is empty.
    """
    path = Path(operator)
    given = given_by(load_result(path)) if path.is_dir() or path.name == RESULT_FILE else given_file(path)
    with start_workers(1) as workers:
        progress(Status("flattening"))
        instances = given.loaded(sources_of(model, data))
        progress(Status("sampling"))
        dataset = Dataset.of(
            instances, len(instances), draw_samples(instances, len(instances), seed, Clock(), in_parts=False)
        )
        examiner = _Examiner(dataset, workers, Fitness.parse(fitness, dataset.masks.names) if metrics else None)
        checks = []
        for done, each in enumerate(given.operators):
            progress(Status("checking", done, len(given.operators)))
            checks.append(examiner.check(each.saved.name if each.saved else each.name, each.written, each.saved))
    return Check(tuple(checks), dataset.samples.notes)


class _Examiner:
    def __init__(self, dataset: Dataset, workers: Workers, fitness: Fitness | None) -> None:
        workers.prolog_version()
        self._dataset, self._workers, self._fitness = dataset, workers, fitness
        self._verifier = Verifier(dataset.fresh, 0, workers)

    def check(self, name: str, written: Located, claim: Operator | None) -> OperatorCheck:
        try:
            program = fit(written, self._dataset.graphs, is_saved=claim is not None)
        except InputError as error:
            if not claim:
                raise
            return OperatorCheck(name, pretty(written.program), failure=f"it no longer fits the model: {error}")
        is_relaxing = relaxes(prune(program))
        fitness = None if is_relaxing else self._fitness
        report = OperatorCheck(
            name,
            pretty(program, intron_positions(program)),
            pretty(prune(program)),
            instances=measure(program, self._dataset, self._workers, fitness) if fitness else (),
            kind="relax" if is_relaxing else "edit",
        )
        found = self._verifier.verify([canonical(program)], THOROUGH, Clock())
        if not found:
            return replace(report, failure="" if claim else "it gives no neighbour within the inference limit")
        return self._judged(report, found[0], claim)

    def _judged(self, report: OperatorCheck, evidence: Evidence, claim: Operator | None) -> OperatorCheck:
        masks = self._dataset.masks
        is_total = claim is None or claim.admissible
        claimed = masks.mask(name for name in masks.names if is_total or (claim and name in claim.preserves))
        breach = next((breach for breach in evidence.breaches if breach.broken & claimed), None)
        (description,) = describe(self._dataset, [evidence])
        report = replace(
            report,
            summary=description.summary,
            example=description.example,
            keeps={
                name: round(evidence.share_keeping(masks.mask([name])), 4) for name in masks.inside(evidence.broken)
            },
            admissible=evidence.admissible,
            open_cells=round(evidence.changed, 2) if report.kind == "relax" else 0,
            preserves=masks.outside(evidence.broken),
            neighbours_checked=sum(tally.neighbours for tally in evidence.tallies.values()),
            walk_steps=sum(tally.steps for tally in evidence.tallies.values()),
        )
        if not evidence.broken & claimed:
            return report
        names = ", ".join(masks.inside(evidence.broken & claimed))
        if breach is None:
            return replace(report, failure=f"no configuration that satisfies {names} was found to test it on")
        return replace(report, failure=f"it breaks {names}", counterexample=self._counterexample(breach, claimed))

    def _counterexample(self, breach: Move, claimed: int) -> Counterexample:
        graph = self._dataset.graphs[breach.instance]
        names = self._dataset.masks.inside(breach.broken & claimed)
        broken = next(kind for kind in graph.constraint_types if kind.name in names)
        neighbour = changed(breach.configuration, breach.changes)
        before, after = (Stated(graph).by_name(graph.evaluate(cells)) for cells in (breach.configuration, neighbour))
        change = example_text(stated_changes(Structure(graph), breach.configuration, neighbour))
        instance = self._dataset.names[breach.instance]
        return Counterexample(instance, before, after, broken.name, broken.source, broken.text, change)
