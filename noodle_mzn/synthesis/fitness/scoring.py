"""The paper's fitness of programs, on the workers, with one evaluation for each canonical program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.introns import code_ratios
from noodle_mzn.ndl.parser import parse
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.fitness.expressions import Fitness
from noodle_mzn.synthesis.fitness.metrics import Metrics, code_metrics, neighbourhood_metrics
from noodle_mzn.synthesis.search_loop import Scored
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.queries import Draws, Measure

INFERENCE_LIMIT = 30_000
_LISTED_CELLS = 30
"""On a larger instance the limit would leave almost every program with φ_code alone, so it is sampled."""


class _Analysed(NamedTuple):
    program: Program
    code: Metrics


class Scorer:
    def __init__(self, dataset: Dataset, workers: Workers, fitness: Fitness) -> None:
        self._workers, self._fitness, self._types = workers, fitness, dataset.masks.names
        cases = dataset.training.cases
        self._queries = [(case, _query(case)) for case in cases]
        variables = [len(dataset.graphs[case.instance].free_cells) for case in cases]
        self._job = partial(measure_all, dataset.training, self._queries, variables, self._types)
        self._neighbourhoods: dict[Program, Sequence[Metrics | None]] = {(): [None]}

    def score_texts(self, texts: Sequence[str], clock: Clock) -> list[Scored | None]:
        """None for a text that the clock left unscored."""
        distinct = list(dict.fromkeys(texts))
        analysed = dict(zip(distinct, self._workers.map(_analyse_all, distinct, clock), strict=False))
        return self._score([analysed.get(text) for text in texts], clock)

    def merits(self, programs: Sequence[Program], clock: Clock) -> dict[Program, float]:
        scored = self._score([_analyse(program) for program in programs], clock)
        return {each.program: round(each.fitness, 6) for each in scored if each}

    def _score(self, analysed: Sequence[_Analysed | None], clock: Clock) -> list[Scored | None]:
        new = list(
            dict.fromkeys(each.program for each in analysed if each and each.program not in self._neighbourhoods)
        )
        for program, measured in zip(new, self._workers.map(self._job, new, clock), strict=False):
            if measured or not clock.expired:
                self._neighbourhoods[program] = measured or []
        return [self._scored(each) if each and each.program in self._neighbourhoods else None for each in analysed]

    def _scored(self, analysed: _Analysed) -> Scored:
        """A program that killed its worker has no measurements, and scores zero."""
        neighbourhoods = self._neighbourhoods[analysed.program]
        filled = [metrics for metrics in neighbourhoods if metrics]
        admissible = bool(filled) and all(each[f"sat_min_{name}"] == 1 for each in filled for name in self._types)
        return Scored(analysed.program, self._fitness.mean(analysed.code, neighbourhoods), admissible)


def measure_all(
    cases: CaseSet,
    queries: Sequence[tuple[Case, Measure]],
    variables: Sequence[int],
    constraint_types: Sequence[str],
    programs: Sequence[Program],
) -> list[list[Metrics | None]]:
    """For each program and case the metrics, or None if it gave no neighbour within the limit."""
    return [
        [
            neighbourhood_metrics(measured, count, constraint_types) if measured.rows else None
            for measured, count in zip(answers, variables, strict=True)
        ]
        for answers in prolog.ask(cases, [(program, queries) for program in programs])
    ]


def _query(case: Case) -> Measure:
    if len(case.configuration) <= _LISTED_CELLS:
        return Measure(INFERENCE_LIMIT, Draws(0, 0, 0))
    return Measure(0, Draws(case.number, 24, INFERENCE_LIMIT))


def _analyse_all(texts: Sequence[str]) -> list[_Analysed]:
    return [_analyse(_parse_derived(text)) for text in texts]


def _parse_derived(text: str) -> Program:
    """Atom by atom: a population has few distinct ones, and parsing it whole takes as long as running it."""
    atoms = []
    for part in _conjuncts(text):
        opening, is_loop, body = part.partition(", (")
        (atom,) = _parsed(f"{opening}, (A = A))" if is_loop else part)
        atoms.append(atom._replace(body=atom.body[:-1] + _parse_derived(body[:-2])) if is_loop else atom)
    return tuple(atoms)


_parsed = lru_cache(maxsize=50_000)(parse)


def _conjuncts(text: str) -> Iterator[str]:
    """The grammar escapes the brackets in a model's names, so counting them is safe."""
    part = ""
    for piece in text.split(", "):
        part += piece
        if part.count("(") == part.count(")"):
            yield part
            part = ""
        else:
            part += ", "


def _analyse(program: Program) -> _Analysed:
    return _Analysed(canonical(program), code_metrics(code_ratios(program)))
