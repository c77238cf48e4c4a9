"""Configurations to try operators on, packed for the workers."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl.to_prolog.facts import graph_facts, prolog_list


class TypeMasks(NamedTuple):
    """Sets of constraint types as bit masks, with the same bit for a type in every instance."""

    names: tuple[str, ...]

    @staticmethod
    def of(graphs: Iterable[Graph]) -> TypeMasks:
        return TypeMasks(tuple(dict.fromkeys(type_.name for graph in graphs for type_ in graph.constraint_types)))

    def mask(self, names: Iterable[str]) -> int:
        wanted = set(names)
        return sum(1 << bit for bit, name in enumerate(self.names) if name in wanted)

    def outside(self, mask: int) -> tuple[str, ...]:
        return tuple(name for bit, name in enumerate(self.names) if not mask >> bit & 1)

    def inside(self, mask: int) -> tuple[str, ...]:
        return self.outside(~mask)


def is_subset(mask: int, other: int) -> bool:
    return not mask & ~other


class Case(NamedTuple):
    number: int
    """As the workers know it."""
    instance: int
    configuration: Configuration
    broken: int
    """The types that the configuration itself breaks. No operator can show on it that it preserves them."""


@dataclass(frozen=True)
class CaseSet:
    """It travels whole with every batch, so that any worker can take any batch, with no shared files."""

    cases: tuple[Case, ...]
    unary: int
    """The types that constrain one cell at a time. Keeping them shows no grasp of a model's structure."""
    key: str
    packed: bytes

    @staticmethod
    def of(graphs: Sequence[Graph], configurations: Sequence[Sequence[Configuration]], masks: TypeMasks) -> CaseSet:
        """`configurations` holds those of each graph, if any."""
        cases: list[Case] = []
        terms = []
        for instance, (graph, chosen) in enumerate(zip(graphs, configurations, strict=True)):
            for configuration in chosen:
                broken = masks.mask(constraint.type for constraint in graph.broken(graph.evaluate(configuration)))
                cases.append(Case(len(cases) + 1, instance, configuration, broken))
            if chosen:
                facts = prolog_list(graph_facts(graph, masks.names))
                terms.append(f"instance({facts}, {prolog_list(map(list, chosen))}).\n")
        text = "".join(terms).encode()
        wider = masks.mask(each.type for graph in graphs for each in graph.constraints if len(each.scope) != 1)
        return CaseSet(
            tuple(cases),
            masks.mask(masks.outside(wider)),
            f"cases_{hashlib.sha256(text).hexdigest()[:20]}",
            zlib.compress(text, 1),
        )

    def first(self, count: int) -> list[Case]:
        """The first cases of each instance."""
        groups = groupby(self.cases, key=lambda case: case.instance)
        return [case for _, group in groups for case in islice(group, count)]

    @property
    def text(self) -> str:
        return zlib.decompress(self.packed).decode()
