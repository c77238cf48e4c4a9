"""Running a command for a benchmark, and tabulating the figures."""

from __future__ import annotations

import subprocess
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

_SAMPLING_SECONDS = 0.5


@dataclass(frozen=True)
class Measured:
    status: int | None
    """None if it was killed for taking too long."""
    output: str
    errors: str
    seconds: float
    megabytes: float
    """The peak of the resident memory of the process and its descendants together."""


def run_measured(command: Sequence[object], timeout: float = 3600, env: Mapping[str, str] | None = None) -> Measured:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak, status = time.monotonic(), 0, None
        with subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, env=env) as process:
            while status is None and time.monotonic() - began < timeout:
                with suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    peak = max(peak, sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(_SAMPLING_SECONDS)
            process.kill()
        seconds = time.monotonic() - began
        output.seek(0)
        errors.seek(0)
        return Measured(status, output.read(), errors.read(), seconds, peak / 2**20)


def markdown_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])
