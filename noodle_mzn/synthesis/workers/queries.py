"""What `prolog/worker.pl` can be asked about an operator on one case, and what it answers.

Every limit counts inferences, so an answer is the same on any machine.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

from flatzinc_decomp.graph.model import Configuration

Answer_co = TypeVar("Answer_co", covariant=True)

Changes = tuple[tuple[int, int], ...]
"""A neighbour, as the cells that differ from the start and their new values."""


class Query(Protocol[Answer_co]):
    def term(self) -> str: ...

    def read(self, answer: Any) -> Answer_co: ...


class Draws(NamedTuple):
    """Up to `wanted` random neighbours, for about `limit` inferences."""

    seed: int
    wanted: int
    limit: int

    def term(self) -> str:
        # The generator's first numbers follow a small seed closely.
        spread = int.from_bytes(hashlib.blake2b(str(self.seed).encode(), digest_size=8).digest())
        return f"draws({spread % 2147483646 + 1}, {self.wanted}, {self.limit})"


class Verdict(NamedTuple):
    changed: int
    distance: int
    """The cells changed, or the terms of the objective replaced if those are fewer."""
    touched: int
    broken: int


class Probed(NamedTuple):
    exact: bool
    """Whether the neighbourhood was listed. If not, `size` and `unique` are estimates from a sample."""
    size: int
    unique: int
    digest: str
    verdicts: list[Verdict]
    neighbours: list[Changes]
    """Those of the verdicts, if the probe was detailed."""


@dataclass(frozen=True)
class Probe:
    """Lists the neighbourhood within `limit`, or else samples it, and judges a spread of the neighbours.

    It judges `most` of them, or stops after `least` once a constraint has broken.
    """

    limit: int
    draws: Draws
    least: int
    most: int
    detailed: bool = False

    def term(self) -> str:
        judging = f"judging({self.least}, {self.most})"
        return f"probe({self.limit}, {self.draws.term()}, {judging}, {str(self.detailed).lower()})"

    def read(self, answer: Any) -> Probed:
        exact, size, unique, digest, verdicts, neighbours = answer
        return Probed(exact, size, unique, digest, list(map(Verdict._make, verdicts)), list(map(_changes, neighbours)))


class Measured(NamedTuple):
    exact: bool
    size: int
    unique: int
    rows: list[tuple[int, int, list[float]]]
    """How many results have this number of cells changed, and these shares of each type's edges satisfied."""


@dataclass(frozen=True)
class Measure:
    """The raw material of the paper's metrics."""

    limit: int
    draws: Draws

    def term(self) -> str:
        return f"metrics({self.limit}, {self.draws.term()})"

    def read(self, answer: Any) -> Measured:
        return Measured(*answer)


@dataclass(frozen=True)
class Neighbours:
    """All results in order, duplicates included, or None past the limit."""

    limit: int

    def term(self) -> str:
        return f"neighbours({self.limit})"

    def read(self, answer: Any) -> list[Changes] | None:
        return None if answer is None else list(map(_changes, answer))


class Opened(NamedTuple):
    """One result of an operator that relaxes."""

    changes: Changes
    cells: tuple[int, ...]


@dataclass(frozen=True)
class Fragments:
    """Lists the results within `limit`, or else draws some. `anchor` is the first cell, for an anchored program."""

    limit: int
    draws: Draws
    anchor: int | None = None

    def term(self) -> str:
        return f"fragments({'none' if self.anchor is None else self.anchor + 1}, {self.limit}, {self.draws.term()})"

    def read(self, answer: Any) -> list[Opened]:
        return [Opened(_changes(changes), tuple(cell - 1 for cell in cells)) for changes, cells in answer or ()]


class Walked(NamedTuple):
    broken: list[int]
    """For each move, the types that are broken where it changed something."""
    moves: list[Changes]
    """Empty if nothing broke."""


@dataclass(frozen=True)
class Walk:
    """Follows the operator's own random moves. The limit of `draws` is for one move."""

    steps: int
    draws: Draws

    def term(self) -> str:
        return f"walk({self.steps}, {self.draws.term()})"

    def read(self, answer: Any) -> Walked:
        return Walked(answer[0], list(map(_changes, answer[1])))


def changed(configuration: Configuration, changes: Changes) -> Configuration:
    values = list(configuration)
    for cell, value in changes:
        values[cell] = value
    return tuple(values)


def _changes(flat: list[int]) -> Changes:
    return tuple((cell - 1, value) for cell, value in zip(flat[::2], flat[1::2], strict=True))
