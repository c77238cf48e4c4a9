"""Workers on a Dask cluster, through joblib's back end. Only `--scheduler` imports this, as Dask is optional."""

from __future__ import annotations

import logging
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from flatzinc_decomp.errors import InputError, NoodleError, ToolError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.fingerprint import VERSION
from noodle_mzn.synthesis.workers.local import OVERTIME, patience

Result = TypeVar("Result")

_RESUME = "Mend that, and go on with --resume."


class ClusterPool:
    """Dask runs the batches of a dead worker again by itself."""

    def __init__(self, address: str) -> None:
        self._address, self._patience = address, patience()
        self._has_lost_tasks = False
        with ExitStack() as stack:
            log = logging.getLogger("distributed.client")  # it prints tracebacks of what we report in a line
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
            self._client = _connect(address, min(10, self._patience))
            stack.callback(self._client.close)
            self._await_worker()
            self._require_same_version()
            self._resources = stack.pop_all()

    @property
    def size(self) -> int:
        with self._connected():
            return max(1, len(self._client.nthreads()))  # a process has one Prolog, however many threads

    def run(self, tasks: Sequence[Callable[[], Result]], clock: Clock) -> list[Result | None]:
        timeout = min(self._patience, max(0.0, clock.left) + OVERTIME)
        with self._connected():
            backend = _Backend(client=self._client, workers=self._trusted_workers())
            parallel = Parallel(-1, backend=backend, batch_size=1, pre_dispatch="all", timeout=timeout)
            try:
                return list(parallel(delayed(task)() for task in tasks))
            except (KilledWorker, CancelledError, TimeoutError, multiprocessing.TimeoutError):
                self._has_lost_tasks = True
        if not clock.expired:
            self._await_worker()
        return [None] * len(tasks)

    def close(self) -> None:
        self._resources.close()

    def _require_same_version(self) -> None:
        needs = f"the cluster's scheduler and workers need noodle-mzn {VERSION}"
        try:
            versions = set(self.run([_version] * self.size, Clock()))
        except (ImportError, AttributeError, RuntimeError) as error:  # they could not unpickle the task
            raise ToolError(f"{needs} installed: {error}") from None
        if others := versions - {VERSION, None}:
            raise ToolError(f"{needs}, and one has {others.pop()}")

    def _trusted_workers(self) -> list[str] | None:
        """None for all. Dask goes on giving tasks to a worker that hangs, for minutes after its last heartbeat."""
        if not self._has_lost_tasks:
            return None
        # Some releases list only five workers unless asked for all. Earlier ones ignore the argument.
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        seen = {address: about["last_seen"] for address, about in workers.items()}
        latest = max(seen.values(), default=0)
        trusted = [address for address, at in seen.items() if latest - at < self._patience / 2]
        return trusted if len(trusted) < len(seen) else None

    def _await_worker(self) -> None:
        with self._connected():
            try:
                self._client.wait_for_workers(1, timeout=self._patience)
            except TimeoutError:
                raise InputError(f"the Dask scheduler at {self._address} has no worker. {_RESUME}") from None

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has many ways to say so
            if isinstance(error, NoodleError) or (self._client.status == "running" and not isinstance(error, OSError)):
                raise
            raise InputError(f"lost the Dask scheduler at {self._address}. {_RESUME}") from None


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    def effective_n_jobs(self, n_jobs: int) -> int:
        """With one worker left, joblib would run the tasks, and so Prolog, in this process."""
        return 2

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        """joblib would wait out its timeout for a task that Dask has given up on."""
        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(lambda done: (error := done.exception()) and callback(error))
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise out
        return super().retrieve_result_callback(out)


def _connect(address: str, timeout: float) -> Any:
    try:
        return Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _version() -> str:
    return VERSION
