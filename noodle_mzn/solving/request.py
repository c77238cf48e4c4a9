"""What a solve is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from noodle_mzn.core.model import PathLike
from noodle_mzn.core.result import Result, load_result
from noodle_mzn.core.settings import Engines


@dataclass(frozen=True)
class Choice:
    """A result's operators, the generic moves alone, or with neither whatever the solver remembers or finds."""

    result: Result | None = None
    is_generic_only: bool = False

    @staticmethod
    def read(operators: PathLike | None) -> Choice:
        if operators == "none":
            return Choice(is_generic_only=True)
        return Choice(None if operators is None else load_result(operators))


@dataclass(frozen=True)
class Request:
    choice: Choice
    engines: Engines = "all"
    seed: int = 1
    jobs: int = 1
    wanted: float = 1
    """Solutions of a satisfaction problem."""
