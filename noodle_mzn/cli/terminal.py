"""Progress, signals and errors, for any command."""

from __future__ import annotations

import math
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from flatzinc_decomp.errors import InputError, NoodleError
from noodle_mzn.core.failures import is_debugging, is_out_of_memory, one_line
from noodle_mzn.core.progress import Progress, Status, Stop
from noodle_mzn.core.stragglers import exit_past_them

_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_PLAIN_SECONDS = 5.0
_REPEAT_SECONDS = 0.5
"""A signal to a process group may arrive twice, from the sender and from a parent that passes it on."""


class Interrupted(BaseException):
    """Not a KeyboardInterrupt, which click would turn into exit status 1."""

    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Ends the process with a message and the fitting status."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    _handle_signals(Stop())
    try:
        yield
    except SystemExit as leaving:
        exit_past_them(leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None))
        raise
    except NoodleError as error:
        _leave(str(error), error.exit_status)
    except Interrupted as interruption:
        _leave("interrupted", interruption.exit_status)
    except Exception as error:
        if is_out_of_memory(error) and not is_debugging():
            _leave(one_line(error), InputError.exit_status)
        if isinstance(error, OSError):  # a full disk under a temporary file or standard output, mostly
            _leave(f"{error.filename}: {error.strerror}" if error.filename else str(error), InputError.exit_status)
        raise


def stop_on_signals() -> Stop:
    """A signal asks for the best so far. A second one, or one before there is any, ends the command."""
    stop = Stop()
    _handle_signals(stop)
    return stop


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A live bar on a terminal, and otherwise plain lines."""
    if not sys.stderr.isatty():
        yield _PlainLines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = TextColumn("{task.description}", markup=False), TextColumn("{task.fields[detail]}", markup=False)
    with Bar(
        columns[0], BarColumn(20), TimeElapsedColumn(), columns[1], console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task("starting", total=None, detail="")

        def show(status: Status) -> None:
            # The bar never fills, because rich stops the clock of a finished task.
            total = status.total + 1
            bar.update(task, description=status.stage, completed=status.done, total=total, detail=_detail(status))

        yield show


class _PlainLines:
    def __init__(self) -> None:
        self._began = time.monotonic()
        self._stages, self._due = set[str](), 0.0

    def __call__(self, status: Status) -> None:
        now = time.monotonic()
        if status.stage not in self._stages or now >= self._due or 0 < status.total == status.done:
            self._stages.add(status.stage)
            self._due = now + _PLAIN_SECONDS
            count = f" {status.done:,}/{status.total:,}" if status.total else ""
            detail = f": {_detail(status)}" if _detail(status) else ""
            say(f"[{now - self._began:5.1f} s] {status.stage}{count}{detail}")


def _detail(status: Status) -> str:
    if status.seconds_left is None:
        return status.detail
    figures = (("objective", status.objective), ("bound", status.bound))
    known = [f"{name} {figure}" for name, figure in figures if figure is not None]
    return ", ".join([*known, f"{status.seconds_left:.0f} s left"])


def _handle_signals(stop: Stop) -> None:
    def handle(number: int, frame: FrameType | None) -> None:
        if not stop.is_heeded or time.monotonic() > stop.at + _REPEAT_SECONDS:
            raise Interrupted(number)
        if math.isinf(stop.at):  # a handler can interrupt itself, and `set` takes a lock
            stop.set()

    on_stop_signals(handle)


def on_stop_signals(handle: Callable[[int, FrameType | None], None]) -> None:
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under `nohup`
            signal.signal(number, handle)


def say(line: str) -> None:
    """On standard error. After a hang-up the terminal is gone, and the answer must still reach its file."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def _leave(message: str, status: int) -> None:
    say(f"noodle: {message}")
    exit_past_them(status)
    sys.exit(status)
