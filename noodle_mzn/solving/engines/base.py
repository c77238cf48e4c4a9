"""What the portfolio needs of an engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from noodle_mzn.core.failures import is_debugging, one_line
from noodle_mzn.core.gains import Gain
from noodle_mzn.solving.state import SharedState


class Engine(ABC):
    name: ClassVar[str]
    can_find_solutions: ClassVar[bool] = True
    is_from_scratch: ClassVar[bool] = False
    """Whether it only looks for a solution to start from."""

    def __init__(self, state: SharedState) -> None:
        self.state = state
        self.seconds = 0.0
        self.improvements = 0
        self.is_spent = False
        """Whether it has given up, or has done all that it can."""
        self.is_midway = False
        """Whether its last turn ended inside a run that gains only at its end, as a cooling run does.

        Until then it is taken to gain as fast as it has over most of its time.
        """

    @property
    def is_ready(self) -> bool:
        """Whether it has something to do now."""
        return not self.is_spent

    @property
    def start_up_seconds(self) -> float:
        """A guess at how long it takes before it can find anything."""
        return 0.0

    def take_turn(self, due: float) -> None:
        """Whatever goes wrong in one engine, the others go on and the best solution stays."""
        try:
            self.run(due)
        except Exception as error:
            if is_debugging() and not self.state.is_over:
                raise
            self.give_up(f"The {self.name} engine stopped: {one_line(error)}.")
            self.close()

    @abstractmethod
    def run(self, due: float) -> None:
        """Takes one turn. `due` is its share of all the seconds that are left."""

    def gains(self) -> list[Gain]:
        return [Gain(self.name, False, self.seconds, self.improvements)]

    def close(self) -> None:  # noqa: B027 (most have nothing to release)
        """Ends its processes. Another thread may call this."""

    def give_up(self, reason: str) -> None:
        self.is_spent = True
        if reason not in self.state.notes and not self.state.is_over:
            self.state.notes.append(reason)
