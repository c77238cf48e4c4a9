"""A model's instances, made ready for trying operators on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from flatzinc_decomp import Instance, read_solutions, sample
from flatzinc_decomp.errors import InputError, NoAnswerError, TimeLimitError
from flatzinc_decomp.exact.sampling import Sample, Solvable
from flatzinc_decomp.flatzinc.problem import Phase
from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.graph.parts import cells_in_part, part_of
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.model import instance_name
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.synthesis.workers.cases import CaseSet, TypeMasks

_TRAINING_CASES = 4
"""In all, where the instances are few."""
_FRESH_CASES = 8
_VALIDATION_CASES = 4
_LARGE_CELLS, _LARGE_STEPS = 600, 15_000
_PART_CELLS = 160
_ON_A_PART = "It is large, so operators were bred and verified on a part of it, with the rest fixed."

Sampling = Callable[[Solvable, int, int, float | None, Sequence[Configuration]], Sample]


@dataclass(frozen=True)
class Samples:
    configurations: tuple[tuple[Configuration, ...], ...]
    """Those of each instance."""
    notes: tuple[str, ...]
    bases: tuple[Configuration | None, ...] = ()
    """For an instance of which only a part was sampled, the configuration that the rest keeps."""


@dataclass(frozen=True)
class Dataset:
    graphs: tuple[Graph, ...]
    """What Prolog sees: an instance that is too large for it is cut down to a part."""
    instances: tuple[Solvable, ...]
    names: tuple[str, ...]
    training_count: int
    """The first instances are for training, and the others for validation."""
    samples: Samples

    @staticmethod
    def of(instances: Sequence[Solvable], training_count: int, samples: Samples) -> Dataset:
        names = tuple(map(_name, instances))
        pairs = zip_longest(instances, samples.bases)
        graphs = tuple(_part(instance.graph, base) if base else instance.graph for instance, base in pairs)
        return Dataset(graphs, tuple(instances), names, training_count, samples)

    @cached_property
    def signature(self) -> Signature:
        return Signature.of([instance.graph for instance in self.instances])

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
        return next(filter(self.instances[instance].graph.is_admissible, self.starts(instance)), None)

    def starts(self, instance: int) -> Sequence[Configuration]:
        """Configurations of the whole instance."""
        base = self.samples.bases[instance] if self.samples.bases else None
        return [base] if base else self.samples.configurations[instance]

    def _trains(self, instance: int) -> bool:
        return instance < self.training_count and bool(self.graphs[instance].free_cells)


def draw_samples(
    instances: Sequence[Solvable],
    training_count: int,
    seed: int,
    clock: Clock,
    starts: Sequence[Sequence[Configuration]] = (),
    *,
    share: float = 1.0,
    in_parts: bool = True,
    sample: Sampling = sample,
) -> Samples:
    """`starts` holds known solutions of each instance, if there are any.

    It takes more than its `share` of the time only for an instance that has no sample by then.
    Without `in_parts`, even a large instance is sampled whole.
    """
    counts = [_training_cases(training_count) + _FRESH_CASES] * training_count
    counts += [_VALIDATION_CASES] * (len(instances) - training_count)
    configurations, notes, bases, planned = [], [], [], clock.share(share)

    def drawn(at: int, within: Clock) -> tuple[Sample, Configuration | None]:
        deadline = within.share(1 / (len(instances) - at)).deadline
        request = instances[at], counts[at], seed, deadline, starts[at] if starts else ()
        return _sample_part(sample, *request) if in_parts and _is_large(request[0].graph) else (sample(*request), None)

    for at, instance in enumerate(instances):
        try:
            found, base = drawn(at, planned)
        except TimeLimitError:
            found, base = drawn(at, clock)
        configurations.append(found.configurations)
        bases.append(base)
        notes += [f"{_name(instance)}: {note}" for note in (found.note, base and _ON_A_PART) if note]
    return Samples(tuple(configurations), tuple(notes), tuple(bases))


class _Part(NamedTuple):
    graph: Graph
    search: tuple[Phase, ...] = ()


def _is_large(graph: Graph) -> bool:
    return len(graph.free_cells) > _LARGE_CELLS or len(graph.definitions) + len(graph.constraints) > _LARGE_STEPS


def _sample_part(
    sample: Sampling, instance: Solvable, count: int, seed: int, deadline: float | None, starts: Sequence[Configuration]
) -> tuple[Sample, Configuration | None]:
    """The sample, and if it is of a part, the configuration that the rest keeps."""
    graph = instance.graph
    first = sample(instance, 1, seed, deadline, starts)
    (base,) = first.configurations
    part = _part(graph, base)
    if part is graph or not part.free_cells:
        return (first if first.note else sample(instance, count, seed, deadline, [base, *starts])), None
    start = cells_in_part(graph, part, base)
    if first.note:
        return replace(first, configurations=(start,)), base
    return sample(_Part(part), count, seed, deadline, [start]), base


@lru_cache(maxsize=4)
def _part(graph: Graph, base: Configuration) -> Graph:
    return part_of(graph, base, _PART_CELLS)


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
