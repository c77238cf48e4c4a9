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
from noodle_mzn.search.lns.trials import FragmentTrials, Leg, Log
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


def anneal_all(instance: PackedInstance, runs: Sequence[Annealing]) -> list[Trial]:
    with _prepared(instance) as own:
        return [
            own.annealing([operator] if operator else []).run(
                operator, start, work=work, seed=seed, is_strict=is_strict
            )
            for operator, start, work, seed, is_strict in runs
        ]


def relax_all(instance: PackedInstance, operators: Sequence[Operator], legs: Sequence[Leg]) -> list[Log | None]:
    """None if CP-SAT cannot take the instance."""
    with _prepared(instance) as own, suppress(UnsupportedError):
        return [own.fragments.run(own.neighbourhoods(tuple(operators)), leg) for leg in legs]
    return [None] * len(legs)


class _Prepared:
    def __init__(self, instance: PackedInstance) -> None:
        self.graph, self._search = pickle.loads(zlib.decompress(instance.packed))
        self._trials: dict[frozenset[int], Trials] = {}
        self._neighbourhoods: dict[tuple[Operator, ...], list[Neighbourhood]] = {}

    @cached_property
    def fragments(self) -> FragmentTrials:
        return FragmentTrials(self.graph, self._search)

    def annealing(self, operators: Sequence[Operator]) -> Trials:
        from noodle_mzn.search.annealing.trials import Trials

        wanted = variables_read(self.graph, [operator.program for operator in operators])
        if wanted not in self._trials:
            self._trials[wanted] = Trials(self.graph, wanted)
        return self._trials[wanted]

    def neighbourhoods(self, operators: tuple[Operator, ...]) -> list[Neighbourhood]:
        if operators not in self._neighbourhoods:
            self._neighbourhoods[operators] = synthesized_neighbourhoods(self.annealing(operators).instance, operators)
        return self._neighbourhoods[operators]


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
