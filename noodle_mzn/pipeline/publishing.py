"""Writes a run's operators to its folder, so that `result.json` always names a whole set of files."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flatzinc_decomp.errors import InputError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.files import write_atomically, writing
from noodle_mzn.core.fingerprint import VERSION
from noodle_mzn.core.progress import Progress
from noodle_mzn.core.result import RESULT_FILE, Generation, Operator, Result, SolveRecord, Tested, operator_name
from noodle_mzn.core.settings import Settings
from noodle_mzn.ndl.printer import one_line, pretty
from noodle_mzn.ndl.syntax import relaxes
from noodle_mzn.ndl.telling import telling
from noodle_mzn.ndl.to_prolog.module import prolog_module
from noodle_mzn.report.description import Description, describe
from noodle_mzn.report.page import report_html
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Evidence
from noodle_mzn.synthesis.selection.survivors import Survivors

REPORT_FILE = "report.html"
_OPERATORS = "operators"
_STAGING = ".noodle-staging-"
_OUR_FILE = re.compile(r"op\d{2,}\.(ndl|pl)")


@dataclass(frozen=True)
class Job:
    """What was asked for."""

    folder: Path
    settings: Settings
    clock: Clock
    progress: Progress
    model: str
    vars: tuple[str, ...] | None
    fingerprint: Mapping[str, str]


@dataclass(frozen=True)
class Run:
    """What came of it."""

    evaluated: int
    history: Sequence[Generation]
    is_complete: bool
    survivors: Survivors
    notes: tuple[str, ...] = ()
    solve: SolveRecord | None = None
    names: tuple[str, ...] = ()
    """Of the operators, if they have some already."""


def publish(job: Job, dataset: Dataset, run: Run) -> Result:
    descriptions = describe(dataset, run.survivors.kept, is_hurried=job.clock.stop.is_set())
    result, files = _result(job, dataset, run, descriptions), {}
    example = dataset.example(0)
    for operator, evidence in zip(result.operators, run.survivors.kept, strict=True):
        about = f"It was found for {job.model}, and the instance here is {dataset.names[0]}."
        files[operator.ndl] = pretty(telling(evidence.program, dataset.graphs[0])) + "\n"
        files[operator.prolog] = prolog_module(
            operator.name, evidence.program, dataset.instances[0].graph, example, about
        )
    shown = [replace(each, example=own.move) for each, own in zip(run.survivors.kept, descriptions, strict=True)]
    files[REPORT_FILE] = report_html(result, dataset.graphs, shown)
    _commit(result, files)
    return result


def remember(job: Job, dataset: Dataset, run: Run) -> None:
    """Writes only what a later solve reads. The Prolog modules of a large instance would take seconds."""
    kept = run.survivors.kept
    result = _result(job, dataset, run, describe(dataset, kept, is_hurried=True))
    _commit(result, {each.ndl: pretty(own.program) + "\n" for each, own in zip(result.operators, kept, strict=True)})


def is_whole(result: Result) -> bool:
    """Whether all the files of an earlier result are in their final places."""
    names = [REPORT_FILE, *(name for each in result.operators for name in (each.ndl, each.prolog))]
    return all((result.folder / name).is_file() and not name.startswith(_STAGING) for name in names)


def _commit(result: Result, files: Mapping[str, str]) -> None:
    """No rename replaces several files at once, so the result is first switched to copies in a folder of their own."""
    folder = result.folder
    with writing(folder):
        staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=folder))
    try:
        _write_set(_moved(result, staging.name), {f"{staging.name}/{name}": text for name, text in files.items()})
    except InputError:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    _write_set(result, files)
    with writing(folder):
        for path in (folder / _OPERATORS).glob("op*"):
            if _OUR_FILE.fullmatch(path.name) and f"{_OPERATORS}/{path.name}" not in files:
                path.unlink()
        for path in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(path)


def _write_set(result: Result, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        write_atomically(result.folder / name, text)
    write_atomically(result.folder / RESULT_FILE, json.dumps(result.to_json(), indent=1) + "\n")


def _moved(result: Result, prefix: str) -> Result:
    moved = (replace(each, ndl=f"{prefix}/{each.ndl}", prolog=f"{prefix}/{each.prolog}") for each in result.operators)
    return replace(result, operators=tuple(moved))


def _result(job: Job, dataset: Dataset, run: Run, descriptions: Sequence[Description]) -> Result:
    survivors = run.survivors
    names = run.names or tuple(map(operator_name, range(len(survivors.kept))))
    notes = [*dataset.samples.notes, *run.notes]
    if not run.is_complete:
        notes.append("The run was cut short, so these are the best so far and may not repeat.")
    return Result(
        folder=job.folder,
        seed=job.settings.seed,
        programs_evaluated=run.evaluated,
        operators=tuple(
            _operator(name, each, description, dataset, survivors)
            for name, each, description in zip(names, survivors.kept, descriptions, strict=True)
        ),
        version=VERSION,
        model=job.model,
        instances=dataset.names[: dataset.training_count],
        validation=dataset.names[dataset.training_count :],
        search=job.settings.search,
        time_limit=job.settings.time_limit,
        complete=run.is_complete,
        stopped=not run.is_complete and job.clock.stop.is_set(),
        arrays={array.name: len(array.index_sets) for array in dataset.graphs[0].decision_types},
        vars=job.vars,
        constraint_types=dataset.masks.names,
        ranked_on=tuple(dataset.names[at] for at in survivors.ranked_on),
        generic_score=survivors.generic_score,
        history=tuple(run.history),
        champion=survivors.champion,
        notes=tuple(notes),
        fingerprint=job.fingerprint,
        solve=run.solve,
        examples=survivors.examples,
        coverage=survivors.coverage,
    )


def _operator(
    name: str, evidence: Evidence, description: Description, dataset: Dataset, survivors: Survivors
) -> Operator:
    masks, advantage = dataset.masks, survivors.advantages.get(evidence.program)
    pedigree = survivors.pedigree(evidence.program)
    return Operator(
        name=name,
        ndl=f"{_OPERATORS}/{name}.ndl",
        prolog=f"{_OPERATORS}/{name}.pl",
        admissible=evidence.admissible,
        preserves=masks.outside(evidence.broken),
        text=one_line(telling(evidence.program, dataset.graphs[0])),
        keeps={other: round(evidence.share_keeping(masks.mask([other])), 4) for other in masks.inside(evidence.broken)},
        neighbours=round(evidence.unique, 1),
        changed=round(evidence.changed, 2),
        evidence=tuple(Tested(dataset.names[at], *tally) for at, tally in evidence.tallies.items()),
        score=advantage and round((survivors.generic_score or 0) + advantage.mean, 6),
        fitness=survivors.fitness.get(evidence.program),
        kind="relax" if relaxes(evidence.program) else "edit",
        summary=description.summary,
        example=description.example,
        gain=advantage and advantage.mean,
        spread=advantage and advantage.spread,
        ratio=advantage and advantage.ratio,
        origin=pedigree.origin,
        known_as=pedigree.name,
        explains=survivors.explains.get(evidence.program),
    )
