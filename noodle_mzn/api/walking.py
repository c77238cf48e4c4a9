"""An operator's moves one at a time, at compiled speed, for a search of one's own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from flatzinc_decomp.errors import InputError
from noodle_mzn.api.configurations import Arrays, checked_cells_of
from noodle_mzn.ndl.stated import Place, Stated

if TYPE_CHECKING:
    from noodle_mzn.search.operators.stepping import Step, Stepper


@dataclass(frozen=True, slots=True, eq=False)
class Move:
    delta: int | float
    """Its change of the cost. Below zero it improves, whether the model minimises or maximises."""
    broken: Mapping[str, int]
    """The constraint types that do not hold after it, each with its number of broken constraints."""
    _step: Step = field(repr=False)
    _walk: Walk = field(repr=False)
    _moment: int = field(repr=False)

    @property
    def changes(self) -> dict[Place, int]:
        """The new value of each cell that it changes."""
        return {
            place: value
            for change in self._step.changes.tolist()
            for place, value in self._walk._stated.changes(*change)
        }

    @property
    def freed(self) -> list[Place]:
        """For an operator that relaxes, the cells to fill in. `delta` and `broken` are for their present values."""
        return [place for x in self._step.opened for place in self._walk._stated.places_of(x)]


class Walk:
    """A current configuration, from `LoadedOperator.walk`. It serves one thread."""

    def __init__(self, stated: Stated, stepper: Stepper) -> None:
        self._stated, self._stepper, self._moment = stated, stepper, 0
        goal = stated.graph.objective
        self._scale = goal.scale if goal and goal.formula is not None else None

    @property
    def configuration(self) -> dict[str, list[int]]:
        return self._stated.by_name(self._stepper.cells.tolist())

    @property
    def cost(self) -> int | float:
        """The objective, negated if the model maximises it. It is 0 if the model has none.

        With a hierarchy of goals it holds them all, the first in its highest digits.
        """
        return self._stepper.cost / self._scale if self._scale else self._stepper.cost

    @property
    def broken(self) -> Mapping[str, int]:
        """As for a move. It is empty where the configuration is admissible."""
        return self._stepper.broken

    def draw(self) -> Move | None:
        """A random move, which is not made until it is accepted. None if many attempts give no neighbour."""
        if (step := self._stepper.draw()) is None:
            return None
        return Move(step.delta / self._scale if self._scale else step.delta, step.broken, step, self, self._moment)

    def accept(self, move: Move) -> None:
        """Makes any one of the moves that were drawn from the present configuration."""
        if move._walk is not self or move._moment != self._moment:
            raise InputError("the move was drawn from another configuration")
        self._stepper.accept(move._step)
        self._moment += 1

    def move_to(self, configuration: Arrays) -> None:
        """It need not be admissible."""
        self._stepper.load(checked_cells_of(self._stated, configuration))
        self._moment += 1
