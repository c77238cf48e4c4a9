"""What every search offers, and the loop that drives one."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Generation
from noodle_mzn.ndl.syntax import Program

State = dict[str, Any]
"""For JSON."""

_CHECKPOINT_SECONDS = 2.0
_CHECKPOINT_SHARE = 0.02
"""Of the time, where writing a checkpoint is slow."""


class Scored(NamedTuple):
    program: Program
    fitness: float
    admissible: bool
    """On the training cases."""


class Search(Protocol):
    budget: int
    """The most programs that it will evaluate."""
    history: list[Generation]

    @property
    def evaluated(self) -> int: ...

    @property
    def is_finished(self) -> bool: ...

    def breed(self, clock: Clock) -> Callable[[], None]:
        """Makes and evaluates a generation. The state changes only when the function returned is called."""

    def candidates(self) -> list[Program]:
        """The canonical programs to verify, the likeliest first."""

    def champion(self) -> Scored | None:
        """The fittest program, if the search goes by fitness."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...

    def close(self) -> None: ...


def evolve(search: Search, clock: Clock, save: Callable[[], None], progress: Progress) -> bool:
    """Runs the search, saving it now and then. Returns whether it came to its own end."""
    due, began, before = 0.0, time.monotonic(), search.evaluated
    while not search.is_finished:
        if (now := time.monotonic()) >= due:
            save()
            due = time.monotonic() + max(_CHECKPOINT_SECONDS, (time.monotonic() - now) / _CHECKPOINT_SHARE)
        admit = search.breed(clock)
        if clock.expired:
            save()  # without the part of a generation, so that a resumed run repeats an unbroken one
            admit()
            return False
        admit()
        rate = (search.evaluated - before) / (time.monotonic() - began)
        detail = f"{rate:,.0f} programs a second, best fitness {search.history[-1].best:.3g}"
        progress(Status("evolving", search.evaluated, search.budget, detail))
    save()
    return True
