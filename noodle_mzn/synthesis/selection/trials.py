"""The short searches that rank operators, as jobs for the workers. Each repeats exactly."""

from __future__ import annotations

import hashlib
import pickle
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from flatzinc_decomp.exact.cp_model import UnsupportedError
from flatzinc_decomp.exact.sampling import Solvable
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.search.lns.neighbourhoods import Neighbourhood
from noodle_mzn.search.lns.synthesized import synthesized_neighbourhoods
from noodle_mzn.search.lns.trials import FragmentTrials, Stage
from noodle_mzn.search.records import Operator, Trial

if TYPE_CHECKING:
    from noodle_mzn.search.annealing.trials import Trials


@dataclass(frozen=True)
class PackedInstance:
    """It travels whole with every batch, as the cases do."""

    key: str
    packed: bytes

    @staticmethod
    def of(instance: Solvable) -> PackedInstance:
        # A copy of the graph has none of its cached properties.
        packed = zlib.compress(pickle.dumps((replace(instance.graph), instance.search)), 1)
        return PackedInstance(hashlib.sha256(packed).hexdigest(), packed)


class Annealing(NamedTuple):
    operator: Operator | None
    start: Configuration
    work: int
    seed: int
    is_strict: bool = False


class Relaxing(NamedTuple):
    operator: Operator | None
    stage: Stage
    work: float
    seed: int


def anneal_all(instance: PackedInstance, runs: Sequence[Annealing]) -> list[Trial]:
    with _prepared(instance) as own:
        return [
            own.annealing(operator).run(operator, start, work=work, seed=seed, is_strict=is_strict)
            for operator, start, work, seed, is_strict in runs
        ]


def stages_all(
    instance: PackedInstance, count: int, work: float, seconds: float, starts: Sequence[tuple[Configuration, int]]
) -> list[list[Stage]]:
    """For each start and seed; none if CP-SAT cannot take the instance."""
    with _prepared(instance) as own, suppress(UnsupportedError):
        return [own.fragments.stages(start, count, work, seed, seconds) for start, seed in starts]
    return [[] for _ in starts]


def relax_all(instance: PackedInstance, runs: Sequence[Relaxing]) -> list[float]:
    with _prepared(instance) as own, suppress(UnsupportedError):
        return [own.fragments.run(own.neighbourhood(run.operator), run.stage, run.work, run.seed) for run in runs]
    return [0.0] * len(runs)


class _Prepared:
    def __init__(self, instance: PackedInstance) -> None:
        self.graph, self._search = pickle.loads(zlib.decompress(instance.packed))
        self._trials: dict[frozenset[int], Trials] = {}

    @cached_property
    def fragments(self) -> FragmentTrials:
        return FragmentTrials(self.graph, self._search)

    def annealing(self, operator: Operator | None) -> Trials:
        from noodle_mzn.search.annealing.trials import Trials

        wanted = variables_read(self.graph, [operator.program] if operator else [])
        if wanted not in self._trials:
            self._trials[wanted] = Trials(self.graph, wanted)
        return self._trials[wanted]

    def neighbourhood(self, operator: Operator | None) -> Neighbourhood | None:
        return synthesized_neighbourhoods(self.annealing(operator).instance, [operator])[0] if operator else None


_instances: dict[str, _Prepared] = {}
_KEPT = 3
_lock = threading.Lock()


@contextmanager
def _prepared(instance: PackedInstance) -> Iterator[_Prepared]:
    """A worker keeps the latest few. On a cluster it may have threads, which take turns."""
    with _lock:
        if instance.key not in _instances:
            if len(_instances) == _KEPT:
                del _instances[next(iter(_instances))]
            _instances[instance.key] = _Prepared(instance)
        yield _instances[instance.key]
