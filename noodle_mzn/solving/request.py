"""What a solve is asked for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

from flatzinc_decomp.errors import InputError
from noodle_mzn.core.model import PathLike
from noodle_mzn.core.settings import Engines
from noodle_mzn.ndl.given import Given, read_given
from noodle_mzn.search.control.stopping import Stopping


@dataclass(frozen=True)
class Choice:
    """The user's operators, the generic moves alone, or with neither whatever the solver remembers or finds."""

    given: Given = field(default_factory=Given)
    is_generic_only: bool = False

    @staticmethod
    def read(operators: PathLike | Sequence[PathLike] | None) -> Choice:
        paths = [operators] if isinstance(operators, str | os.PathLike) else list(operators or ())
        if "none" not in paths:
            return Choice(read_given(paths))
        if any(path != "none" for path in paths):
            raise InputError("--operators none cannot stand beside other operators")
        return Choice(is_generic_only=True)


@dataclass(frozen=True)
class Request:
    choice: Choice
    engines: Engines = "all"
    seed: int = 1
    jobs: int = 1
    wanted: float = 1
    """Solutions of a satisfaction problem."""
    stopping: Stopping = field(default_factory=Stopping)

    def __post_init__(self) -> None:
        if self.engines not in get_args(Engines):
            raise InputError(f"--engines must be one of {', '.join(get_args(Engines))}")
        if self.engines == "exact" and self.stopping.moves is not None:
            raise InputError("--moves counts annealing's moves, and --engines exact makes none")
        if self.engines == "local" and self.stopping.gap is not None:
            raise InputError("--gap needs a bound, and --engines local gives none")

    @property
    def may_learn(self) -> bool:
        """Whether operators are remembered and looked for. A run of so many moves would then not repeat."""
        return self.choice == Choice() and self.engines != "exact" and self.stopping.moves is None
