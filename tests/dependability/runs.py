"""Runs of `noodle synth` as real processes, which a test can watch and signal."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support import NOODLE

PATIENCE = 300
MODEL = """include "globals.mzn";
int: n;
array[1..n] of var 1..n: next;
constraint circuit(next);
solve satisfy;
"""
"""On five nodes there is no ranking, which would cost more than all the rest."""
ARCHIVE = ("--sources", "evolved", "--budget", "700", "--keep", "2")
PAPER = ("--search", "paper", "--population", "50", "--generations", "5", "--elite", "2", "--keep", "2")


def write_model(folder, text=MODEL):
    (folder / "ring.mzn").write_text(text)
    (folder / "five.dzn").write_text("n = 5;")
    return [folder / "ring.mzn", folder / "five.dzn"]


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.01)
    return found


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def contents(folder):
    """All that a run publishes."""
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != "checkpoint.json.gz"]
    return {str(path.relative_to(folder)): path.read_text() for path in paths}


def result_in(folder):
    return json.loads((folder / "result.json").read_text())


class Run:
    """It has a process group and a folder for temporary files of its own."""

    def __init__(self, arguments, scratch, command=(*NOODLE, "synth"), env=None, **options):
        self.temporary = scratch / "tmp"
        self.temporary.mkdir(parents=True)
        self._log = scratch / "stderr"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                stdout=subprocess.DEVNULL,
                stderr=log,
                env=os.environ | {"TMPDIR": str(self.temporary)} | (env or {}),
                start_new_session=True,
                **options,
            )

    @property
    def stderr(self):
        return self._log.read_text()

    def wait_for(self, text):
        wait_until(lambda: text in self.stderr or self.process.poll() is not None)
        assert text in self.stderr
        return self

    def members(self):
        """The processes of its session, orphans included."""
        found = []
        for process in psutil.process_iter():
            with suppress(OSError):
                if os.getsid(process.pid) == self.process.pid and is_running(process):
                    found.append(process)
        return found

    def workers(self):
        found = []
        for process in self.members():
            with suppress(psutil.Error):
                if any("popen_loky" in word for word in process.cmdline()):
                    found.append(process)
        return found

    def finish(self):
        """Its exit status, once it has left neither a process nor a temporary file behind."""
        status = self.process.wait(PATIENCE)
        wait_until(lambda: not self.members())
        assert not list(self.temporary.iterdir())
        assert not list(Path("/dev/shm").glob(f"sem.loky-{self.process.pid}-*"))
        assert "Traceback" not in self.stderr, self.stderr
        assert status < 0 or "warning" not in self.stderr.lower(), self.stderr
        return status

    def end(self):
        if self.members():
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def script(text):
    """A command that runs this Python text."""
    return (sys.executable, "-c", text)
