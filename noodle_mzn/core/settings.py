"""How a synthesis is to run. This module loads at once, so that the command line can show its defaults."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from flatzinc_decomp.errors import InputError

SearchName = Literal["archive", "paper", "ponyge2"]
SourceName = Literal["textbook", "learnt", "evolved"]
Engines = Literal["all", "local", "exact"]

SOURCES: tuple[SourceName, ...] = get_args(SourceName)
DEFAULT_BUDGET = 18_000
DEFAULT_SOLVE_SECONDS = 60.0


@dataclass(frozen=True, kw_only=True)
class Genetics:
    """The settings of grammatical evolution, for the searches `paper` and `ponyge2`. The defaults are the paper's."""

    population: int = 1000
    generations: int = 50
    elite: int = 10
    crossover: float = 0.75
    mutations: int = 2
    tournament: int = 2
    max_depth: int = 90
    initial_depth: int = 10

    def __post_init__(self) -> None:
        _require(self.population >= 2, "--population must be at least 2")
        _require(0 <= self.elite < self.population, "--elite must be less than --population")
        _require(0 <= self.crossover <= 1, "--crossover must be between 0 and 1")
        _require(1 <= self.tournament <= self.population, "--tournament must be between 1 and --population")
        _require(min(self.generations, self.mutations) >= 0, "--generations and --mutations may not be negative")
        _require(7 <= self.initial_depth <= self.max_depth <= 200, "depths must be 7 <= initial <= maximum <= 200")


@dataclass(frozen=True, kw_only=True)
class Settings:
    seed: int = 1
    budget: int | None = None
    """Distinct programs to evaluate. By default up to 18,000, or as many as the generations of `genetics` bring."""
    time_limit: float | None = None
    keep: int = 8
    require_admissible: bool = False
    search: SearchName = "archive"
    fitness: str | None = None
    """If given, it orders the operators in place of their use in search."""
    genetics: Genetics = field(default_factory=Genetics)
    ponyge2: str | os.PathLike[str] | None = None
    jobs: int | None = None
    scheduler: str | None = None
    resume: bool = False
    sources: Sequence[str] = SOURCES
    """Where operators come from, as a list or as one text with commas. The paper's searches only evolve."""

    def __post_init__(self) -> None:
        named = {each.strip() for each in (self.sources.split(",") if isinstance(self.sources, str) else self.sources)}
        _require(set() < named <= set(SOURCES), f"--sources must be a list of one or more of {', '.join(SOURCES)}")
        _require("evolved" in named or self.search == "archive", f"--search {self.search} needs evolved in --sources")
        object.__setattr__(self, "sources", tuple(each for each in SOURCES if each in named))
        _require(self.search in get_args(SearchName), f"--search must be one of {', '.join(get_args(SearchName))}")
        _require(self.budget is None or self.budget >= 1, "--budget must be at least 1")
        _require(self.keep >= 1, "--keep must be at least 1")
        check_resources(self.time_limit, self.jobs)

    @property
    def effort(self) -> float:
        """How much work the stages beside evolution get: 1 with the default budget."""
        return min(max((self.budget or DEFAULT_BUDGET) / DEFAULT_BUDGET, 0.2), 4.0)


def check_resources(time_limit: float | None, jobs: int | None) -> None:
    _require(time_limit is None or time_limit > 0, "--time-limit must be a positive number of seconds")
    _require(jobs is None or 1 <= jobs <= 1024, "--jobs must be between 1 and 1024")


def job_count(jobs: int | None) -> int:
    """By default, the cores that this process may use."""
    from joblib import cpu_count

    return jobs or int(cpu_count())


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)
