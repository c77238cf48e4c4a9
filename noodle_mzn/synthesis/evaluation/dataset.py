"""A model's instances, made ready for trying operators on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flatzinc_decomp import Instance, read_solutions, sample
from flatzinc_decomp.errors import InputError, NoAnswerError
from flatzinc_decomp.exact.sampling import Solvable
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.model import instance_name
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.synthesis.workers.cases import CaseSet, TypeMasks

_TRAINING_CASES = 4
"""In all, where the instances are few."""
_FRESH_CASES = 8
_VALIDATION_CASES = 4


@dataclass(frozen=True)
class Samples:
    configurations: tuple[tuple[Configuration, ...], ...]
    """Those of each instance."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Dataset:
    graphs: tuple[Graph, ...]
    names: tuple[str, ...]
    training_count: int
    """The first instances are for training, and the others for validation."""
    samples: Samples

    @staticmethod
    def of(instances: Sequence[Solvable], training_count: int, samples: Samples) -> Dataset:
        names = tuple(map(_name, instances))
        return Dataset(tuple(instance.graph for instance in instances), names, training_count, samples)

    @cached_property
    def signature(self) -> Signature:
        return Signature.of(self.graphs)

    @cached_property
    def masks(self) -> TypeMasks:
        return TypeMasks.of(self.graphs)

    @cached_property
    def training(self) -> CaseSet:
        """What evolution sees."""
        taken = _training_cases(self.training_count)
        chosen = [found[:taken] if self._trains(at) else () for at, found in enumerate(self.samples.configurations)]
        return CaseSet.of(self.graphs, chosen, self.masks)

    @cached_property
    def fresh(self) -> CaseSet:
        """What verification sees: first what evolution has not."""
        taken = _training_cases(self.training_count)
        chosen = [(found[taken:] + found[:taken])[:_FRESH_CASES] for found in self.samples.configurations]
        return CaseSet.of(self.graphs, chosen, self.masks)

    def example(self, instance: int) -> Configuration | None:
        """An admissible configuration, unless only the structural constraints could be met."""
        return next(filter(self.graphs[instance].is_admissible, self.samples.configurations[instance]), None)

    def _trains(self, instance: int) -> bool:
        return instance < self.training_count and bool(self.graphs[instance].free_cells)


def draw_samples(
    instances: Sequence[Solvable],
    training_count: int,
    seed: int,
    clock: Clock,
    starts: Sequence[Sequence[Configuration]] = (),
) -> Samples:
    """`starts` holds known solutions of each instance, if there are any."""
    counts = [_training_cases(training_count) + _FRESH_CASES] * training_count
    counts += [_VALIDATION_CASES] * (len(instances) - training_count)
    found = [
        sample(instance, count, seed, clock.share(1 / (len(instances) - at)).deadline, starts[at] if starts else ())
        for at, (instance, count) in enumerate(zip(instances, counts, strict=True))
    ]
    notes = [f"{_name(i)}: {s.note}" for i, s in zip(instances, found, strict=True) if s.note]
    return Samples(tuple(each.configurations for each in found), tuple(notes))


def require_free_cells(instances: Sequence[Instance]) -> None:
    if not any(instance.graph.free_cells for instance in instances):
        raise NoAnswerError(f"{instances[0]} leaves no decision open, so there is nothing for an operator to change")


def _name(instance: Solvable) -> str:
    return instance_name(instance.source) if isinstance(instance, Instance) else str(instance)


def _training_cases(training_count: int) -> int:
    return max(1, _TRAINING_CASES // training_count)


def read_starts(instances: Sequence[Instance], files: Sequence[Path]) -> list[list[Configuration]]:
    """A file of the user's solutions goes to the first instance that it fits."""
    starts: list[list[Configuration]] = [[] for _ in instances]
    for path in files:
        errors = []
        for instance, found in zip(instances, starts, strict=True):
            try:
                found += read_solutions(instance, path)
                break
            except InputError as error:
                errors.append(error)
        else:
            raise errors[0]
    return starts
