"""A real Dask scheduler and its workers on this machine, for the benchmark and the tests."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

_PATIENCE = 300
_LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass(frozen=True)
class Cluster:
    address: str
    scheduler: subprocess.Popen[bytes]
    workers: tuple[subprocess.Popen[bytes], ...]


@contextmanager
def loopback_cluster(size: int) -> Iterator[Cluster]:
    """Its processes work in an empty folder, where no relative path of the caller's means anything."""
    from distributed import Client

    with TemporaryDirectory() as folder, ExitStack() as stack:

        def start(role: str, *arguments: str) -> subprocess.Popen[bytes]:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *_LOCAL, *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = _address(Path(folder, "scheduler.json"), scheduler)
        options = "--nthreads", "1", "--no-nanny", "--local-directory", folder
        workers = tuple(start("worker", address, *options) for _ in range(size))
        with Client(address, set_as_default=False) as client:  # type: ignore[no-untyped-call]
            client.wait_for_workers(size, timeout=_PATIENCE)
        yield Cluster(address, scheduler, workers)


def _address(path: Path, scheduler: subprocess.Popen[bytes]) -> str:
    end = time.monotonic() + _PATIENCE
    while scheduler.poll() is None and time.monotonic() < end:
        try:
            return str(json.loads(path.read_text())["address"])
        except (FileNotFoundError, ValueError):
            time.sleep(0.05)
    raise RuntimeError("the Dask scheduler did not start")
