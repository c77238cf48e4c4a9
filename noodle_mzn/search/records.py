"""What the search takes and gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.kinds.base import Values
from noodle_mzn.ndl.syntax import Program, relaxes


@dataclass(frozen=True)
class Operator:
    name: str
    program: Program
    preserves: frozenset[str]
    """The constraint types that it was seen to keep. The search still checks them for every move that it accepts."""
    promise: float = 1.0
    """How many times a usual move's share of the time its trials earn it, until the search knows better."""
    helps: bool = False
    """Whether it gained more in its trials than chance gives."""

    @property
    def relaxes(self) -> bool:
        return relaxes(self.program)


@dataclass(frozen=True)
class Solution:
    configuration: Configuration
    objective: int | float | None
    """`None` for a satisfaction model."""
    values: Values = ()
    """Of every variable, if the model as written has confirmed them. They may not follow from the configuration."""


@dataclass(frozen=True)
class Usage:
    """What an operator, or a generic move, did in a search."""

    name: str
    is_generic: bool
    moves: int = 0
    accepted: int = 0
    work: int = 0
    gain: float = 0.0
    """The sum of the improvements of the objective by its accepted moves."""
    records: int = 0
    """How often it gave the best configuration of a run so far."""


def merged(usages: Iterable[Usage]) -> list[Usage]:
    """One entry for each operator and generic move."""
    totals: dict[tuple[str, bool], Usage] = {}
    for usage in usages:
        total = totals.get((usage.name, usage.is_generic), Usage(usage.name, usage.is_generic))
        totals[usage.name, usage.is_generic] = replace(
            total,
            moves=total.moves + usage.moves,
            accepted=total.accepted + usage.accepted,
            work=total.work + usage.work,
            gain=total.gain + usage.gain,
            records=total.records + usage.records,
        )
    return list(totals.values())


@dataclass(frozen=True)
class Outcome:
    best: Solution | None
    moves: int
    statistics: tuple[Usage, ...]


@dataclass(frozen=True)
class Trial:
    objective: int | None
    """Of the best admissible configuration met. `None` if there was none, or the model has no objective."""
    violation: int
    """The fewest broken constraints of any configuration met."""
    moves: int
    accepted: int
    best: Configuration
    work: int = 0
    """Less than was allowed if the start was no solution and one was found."""
