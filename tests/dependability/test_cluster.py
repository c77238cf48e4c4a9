import os
import signal
import socket
from pathlib import Path

import psutil
import pytest

from noodle_mzn import InputError
from noodle_mzn.synthesis.workers.dispatch import start_workers
from tests.dependability.runs import ARCHIVE, contents, wait_until
from tools.loopback_cluster import loopback_cluster


def has_prolog(process):
    return any("libswipl" in mapped.path for mapped in psutil.Process(process.pid).memory_maps())


def test_a_cluster_finds_the_local_operators_though_a_worker_is_killed(start, model, unbroken, tmp_path):
    with loopback_cluster(2) as cluster:
        arguments = *(Path(path.name) for path in model), *ARCHIVE, "--scheduler", cluster.address, "-o", "out"
        run = start(*arguments, cwd=tmp_path).wait_for("evolving")
        assert not run.workers()
        assert not has_prolog(run.process)
        assert has_prolog(cluster.workers[1])
        cluster.workers[0].kill()
        assert run.finish() == 0
    assert contents(tmp_path / "out") == contents(unbroken())


def test_work_stays_on_a_cluster_that_falls_apart(monkeypatch):
    def where(items):
        return [os.getpid()] * len(items)

    with loopback_cluster(2) as cluster, start_workers(1, cluster.address) as workers:
        first, second = cluster.workers
        assert set(workers.map(where, range(8))) == {first.pid, second.pid}
        monkeypatch.setattr(workers.pool, "_patience", 6)
        first.send_signal(signal.SIGSTOP)
        assert workers.map(where, range(8)) == [second.pid] * 8
        first.kill()
        wait_until(lambda: workers.pool.size == 1)
        assert workers.map(where, range(8)) == [second.pid] * 8
        monkeypatch.setattr(workers.pool, "_patience", 2)
        second.kill()
        with pytest.raises(InputError, match="has no worker"):
            workers.map(where, range(8))
        cluster.scheduler.kill()
        cluster.scheduler.wait()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            workers.map(where, range(8))


def test_an_address_without_a_scheduler_is_explained(start, model, tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        run = start(*model, "--scheduler", address, "-o", tmp_path / "out", env={"NOODLE_WORKER_TIMEOUT": "1"})
        assert run.finish() == 2
    assert f"cannot reach a Dask scheduler at {address}" in run.stderr
