"""What a synthesis found, and its form in `result.json`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from noodle_mzn.core.gains import Gain, Improvement, is_beyond_chance
from noodle_mzn.core.model import PathLike

FORMAT = 1
RESULT_FILE = "result.json"

Origin = Literal["textbook", "learnt", "given", "evolved"]


@dataclass(frozen=True)
class Tested:
    """The evidence from one instance."""

    instance: str
    configurations: int
    neighbours: int
    walk_steps: int


@dataclass(frozen=True)
class Operator:
    name: str
    ndl: str
    prolog: str
    """These two are paths, relative to the result's folder."""
    admissible: bool
    preserves: tuple[str, ...]
    text: str = ""
    keeps: Mapping[str, float] = field(default_factory=dict)
    """For each type that it does not preserve, the share of neighbours that keep it."""
    neighbours: float = 0
    changed: float = 0
    """Means on the first instance: distinct neighbours of a configuration, and cells changed by one."""
    evidence: tuple[Tested, ...] = ()
    score: float | None = None
    """The share of the objective that short searches with it gained; below zero, the constraints left broken."""
    fitness: float | None = None
    kind: Literal["edit", "relax"] = "edit"
    """For one that relaxes, `neighbours` counts fragments and `changed` their open cells."""
    summary: str = ""
    """What it does, in one line."""
    gain: float | None = None
    """How much better fresh trials ended with it than without: a share of the objective, or else of the constraints
    left broken or of the work to a solution. Both had the generic moves and the operators that were picked before it,
    and the textbook's unless it is one of those."""
    spread: float | None = None
    """The standard error of the gain."""
    ratio: float | None = None
    """For one that relaxes, how many times as much as the generic kinds its fragments gained for the work."""
    origin: Origin = "evolved"
    explains: float | None = None
    """The share of the fresh examples that are among its neighbours. None for one that relaxes."""
    known_as: str = ""
    """The name of the textbook's move, or of the file that the user gave."""
    example: str = ""
    """One of its moves, before and after."""


@dataclass(frozen=True)
class Generation:
    programs: int
    """Distinct programs evaluated by its end."""
    best: float
    mean: float


@dataclass(frozen=True)
class Champion:
    """The program with the highest fitness in a search that goes by fitness, whether or not it was kept."""

    text: str
    fitness: float
    admissible_in_training: bool
    admissible: bool


@dataclass(frozen=True)
class SolveRecord:
    """The run of `noodle solve -o` that found the operators."""

    instance: str
    seconds: float
    objective: float | None
    optimal: bool
    bound: float | None
    gains: tuple[Gain, ...]
    improvements: tuple[Improvement, ...]


@dataclass(frozen=True)
class Result:
    folder: Path
    seed: int
    programs_evaluated: int
    operators: tuple[Operator, ...]
    """Best first."""
    version: str = ""
    model: str = ""
    instances: tuple[str, ...] = ()
    validation: tuple[str, ...] = ()
    search: str = "archive"
    time_limit: float | None = None
    complete: bool = True
    """False if a time limit or a signal cut the run short."""
    stopped: bool = False
    """True if it was a signal, or the caller's `Stop`."""
    arrays: Mapping[str, int] = field(default_factory=dict)
    """The decision arrays, with their numbers of dimensions."""
    vars: tuple[str, ...] | None = None
    """What --vars chose, if it was given."""
    constraint_types: tuple[str, ...] = ()
    ranked_on: tuple[str, ...] = ()
    generic_score: float | None = None
    history: tuple[Generation, ...] = ()
    champion: Champion | None = None
    notes: tuple[str, ...] = ()
    fingerprint: Mapping[str, str] = field(default_factory=dict)
    """A hash of each thing that the result depends on."""
    solve: SolveRecord | None = None
    examples: int = 0
    """Fresh examples: smallest changes between solutions, which CP-SAT found and no operator was learnt from."""
    coverage: float | None = None
    """The share of those that one of the edits explains, or that change one cell or swap two."""

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT} | {key: value for key, value in asdict(self).items() if key != "folder"}


def operator_name(place: int) -> str:
    return f"op{place + 1:02}"


def helps(operator: Operator) -> bool:
    return operator.gain is not None and is_beyond_chance(operator.gain, operator.spread or 0)


def load_result(folder: PathLike) -> Result:
    """Reads the `result.json` of an earlier synthesis."""
    path = Path(folder) if Path(folder).name == RESULT_FILE else Path(folder) / RESULT_FILE
    if not path.is_file():
        raise InputError(f"{folder} is no result of `noodle synth`: it has no {RESULT_FILE}")
    try:
        stored = json.loads(read_text(path))
        if stored["format"] != FORMAT:
            raise InputError(f"{path} has format {stored['format']}, and this version of Noodle reads format {FORMAT}")
        return _result(path.parent, stored)
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _result(folder: Path, stored: dict[str, Any]) -> Result:
    operators = tuple(map(_operator, stored["operators"]))
    history = tuple(_record(Generation, each) for each in stored.get("history", ()))
    champion = stored.get("champion") and _record(Champion, stored["champion"])
    result: Result = _record(Result, stored, folder=folder, operators=operators, history=history, champion=champion)
    return replace(result, solve=_solve_record(stored["solve"])) if stored.get("solve") else result


def _solve_record(stored: dict[str, Any]) -> SolveRecord:
    gains = tuple(_record(Gain, each) for each in stored["gains"])
    improvements = tuple(_record(Improvement, each) for each in stored["improvements"])
    record: SolveRecord = _record(SolveRecord, stored, gains=gains, improvements=improvements)
    return record


def _operator(stored: dict[str, Any]) -> Operator:
    operator: Operator = _record(
        Operator, stored, evidence=tuple(_record(Tested, e) for e in stored.get("evidence", ()))
    )
    names = operator.name, operator.ndl, operator.prolog, *operator.preserves
    if not isinstance(operator.preserves, tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError("an operator's name, paths and preserved types must be text")
    numbers = operator.gain, operator.spread, operator.ratio, operator.explains
    if not all(isinstance(each, int | float | None) for each in numbers):
        raise TypeError("an operator's gain, spread, ratio and share of the examples must be numbers")
    return operator


def _record(kind: Any, stored: dict[str, Any], **parts: object) -> Any:
    """Keys that this version does not know are passed over."""
    known = {key: value for key, value in stored.items() if key in kind.__dataclass_fields__}
    return kind(**{key: tuple(value) if isinstance(value, list) else value for key, value in known.items()} | parts)
