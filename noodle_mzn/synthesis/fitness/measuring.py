"""All of the paper's metrics for one program, instance by instance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.introns import code_ratios
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.fitness.expressions import Fitness
from noodle_mzn.synthesis.fitness.metrics import Metrics, code_metrics, neighbourhood_metrics
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.queries import Draws, Measure, Measured

_CONFIGURATIONS = 4
_INFERENCES = 1_000_000
_SAMPLED = 200


@dataclass(frozen=True)
class InstanceMetrics:
    """Means over an instance's configurations."""

    name: str
    configurations: int
    sampled: bool
    """If so, the neighbourhood was too large to list, and the figures are estimates."""
    size: float
    unique: float
    fitness: float
    phi: Mapping[str, float]
    metrics: Mapping[str, float]
    """The others, by the names that fitness expressions use."""


def measure(program: Program, dataset: Dataset, workers: Workers, fitness: Fitness) -> tuple[InstanceMetrics, ...]:
    cases = dataset.fresh.first(_CONFIGURATIONS)
    answers = workers.map(partial(_measure_on, dataset.fresh, canonical(program)), cases)
    by_instance: dict[int, list[Measured]] = {}
    for case, answer in zip(cases, answers, strict=True):
        by_instance.setdefault(case.instance, []).append(answer or Measured(False, 0, 0, []))
    code = code_metrics(code_ratios(program))
    return tuple(_means(dataset, instance, code, found, fitness) for instance, found in by_instance.items())


def _measure_on(cases: CaseSet, program: Program, chosen: Sequence[Case]) -> list[Measured]:
    queries = [(case, Measure(_INFERENCES, Draws(case.number, _SAMPLED, _INFERENCES))) for case in chosen]
    return prolog.ask(cases, [(program, queries)])[0]


def _means(
    dataset: Dataset, instance: int, code: Metrics, found: Sequence[Measured], fitness: Fitness
) -> InstanceMetrics:
    variables = len(dataset.graphs[instance].free_cells)
    each = [neighbourhood_metrics(measured, variables, dataset.masks.names) for measured in found]
    means = code | {name: fmean(metrics[name] for metrics in each) for name in each[0]}
    return InstanceMetrics(
        name=dataset.names[instance],
        configurations=len(found),
        sampled=not all(measured.exact for measured in found),
        size=means["s"],
        unique=means["u"],
        fitness=fitness.mean(code, each),
        phi={name.removeprefix("phi_"): value for name, value in means.items() if name.startswith("phi_")},
        metrics={name: value for name, value in means.items() if not name.startswith("phi_")},
    )
