"""Synthesis for every model in a folder, as a pipeline needs it."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from flatzinc_decomp.errors import InputError, NoAnswerError, NoodleError, ToolError
from noodle_mzn.api.catalogue import Division, Entry, catalogue, divided
from noodle_mzn.api.synthesis import synthesize
from noodle_mzn.core.files import claimed
from noodle_mzn.core.fingerprint import fingerprint
from noodle_mzn.core.model import Model, PathLike, as_model, source_of, sources_of
from noodle_mzn.core.progress import Progress, Stop, silent
from noodle_mzn.core.result import Result, load_result
from noodle_mzn.core.settings import Settings
from noodle_mzn.pipeline.publishing import is_whole
from noodle_mzn.synthesis.checkpoint import can_resume

_WANTS_DATA = "did you forget to specify a data file"
"""MiniZinc's words for a parameter without a value."""


@dataclass(frozen=True)
class Outcome:
    """What became of one model."""

    name: str
    model: Path
    status: Literal["done", "unchanged", "no data", "failed", "not run"]
    exit_status: int
    result: Result | None = None
    message: str = ""
    """Why there is no result."""
    unused_data: tuple[Path, ...] = ()
    seconds: float = 0.0

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "model": str(self.model),
            "status": self.status,
            "exit_status": self.exit_status,
            "message": self.message,
            "unused_data": list(map(str, self.unused_data)),
            "seconds": round(self.seconds, 2),
            "result": self.result and self.result.to_json(),
        }


@dataclass(frozen=True)
class Batch:
    outcomes: tuple[Outcome, ...]

    @property
    def exit_status(self) -> int:
        """The highest of its models'. A folder in which every model lacks data is bad input."""
        if all(outcome.status == "no data" for outcome in self.outcomes):
            return InputError.exit_status
        return max(outcome.exit_status for outcome in self.outcomes)

    def to_json(self) -> dict[str, Any]:
        return {"exit_status": self.exit_status, "models": [outcome.to_json() for outcome in self.outcomes]}


def synthesize_folder(
    folder: Model | PathLike,
    *,
    output: PathLike,
    settings: Settings | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Batch:
    """Finds operators for each model under the folder, unless `output` has them already, and goes on past failures.

    A `Model` whose path is the folder gives its options to every model. The time limit is for each of them.
    """
    shared, output = as_model(folder), Path(output)
    entries = catalogue(shared, [output])
    if not entries:
        raise InputError(f"{shared.path} holds no MiniZinc model")
    runner = _Runner(output, settings or Settings(), progress, stop or Stop())
    with claimed(output):
        return Batch(tuple(map(runner.run, entries)))


@dataclass(frozen=True)
class _Runner:
    output: Path
    settings: Settings
    progress: Progress
    stop: Stop

    def run(self, entry: Entry) -> Outcome:
        began = time.monotonic()
        outcome = Outcome(entry.name, Path(entry.model.path), "failed", NoAnswerError.exit_status)
        not_run = replace(outcome, status="not run", message="the run was stopped before it")
        if self.stop.is_set():
            return not_run
        try:
            data = divided(entry)
            outcome = replace(outcome, unused_data=data.unused)
            status, result = self._result(entry, data)
            outcome = replace(outcome, status=status, exit_status=0 if result.operators else 1, result=result)
        except ToolError:
            raise  # it would be the same for every model
        except NoodleError as error:
            if self.stop.is_set():  # a signal to the process group ends MiniZinc too
                return not_run
            outcome = replace(outcome, exit_status=error.exit_status, message=str(error))
            if not entry.data and _WANTS_DATA in str(error):
                outcome = replace(
                    outcome, status="no data", exit_status=0, message="it needs data, and has none beside it"
                )
        except Exception as error:  # not even a fault of ours on one model may cost the others their turn
            outcome = replace(outcome, exit_status=InputError.exit_status, message=f"{type(error).__name__}: {error}")
        return replace(outcome, seconds=time.monotonic() - began)

    def _result(self, entry: Entry, data: Division) -> tuple[Literal["done", "unchanged"], Result]:
        model, folder = entry.model, self.output / entry.name
        validation = [source_of(model, path) for path in data.validation]
        identity = fingerprint(sources_of(model, data.training), validation, (), self.settings)
        if (earlier := _earlier_result(folder)) and earlier.fingerprint == identity and self._is_enough(earlier):
            return "unchanged", earlier
        return "done", synthesize(
            model,
            data.training,
            output=folder,
            validate=data.validation,
            settings=replace(self.settings, resume=self.settings.resume and can_resume(folder, identity)),
            progress=lambda status: self.progress(replace(status, stage=f"{entry.name}: {status.stage}")),
            stop=self.stop,
        )

    def _is_enough(self, earlier: Result) -> bool:
        """One that was cut short stands only if the same time limit would cut this run short too."""
        is_timed_alike = not earlier.stopped and earlier.time_limit == self.settings.time_limit
        return earlier.complete or (is_timed_alike and not self.settings.resume)


def _earlier_result(folder: Path) -> Result | None:
    try:
        result = load_result(folder)
    except InputError:
        return None
    return result if is_whole(result) else None
