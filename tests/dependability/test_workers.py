import os
import signal
import struct
import subprocess
import sys
import threading
import time

import pytest

from noodle_mzn import InputError
from noodle_mzn.synthesis.workers.dispatch import start_workers
from noodle_mzn.synthesis.workers.local import LocalPool
from tests.dependability.runs import ARCHIVE, contents


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["dies", "hangs"])
def test_a_lost_worker_is_replaced_and_the_result_is_the_same(start, model, unbroken, tmp_path, number):
    env = {"NOODLE_WORKER_TIMEOUT": "10"}
    run = start(*model, *ARCHIVE, "--jobs", 1, "-o", tmp_path / "out", env=env).wait_for("evolving")
    (worker,) = run.workers()
    worker.send_signal(number)
    assert run.finish() == 0
    assert contents(tmp_path / "out") == contents(unbroken())


def test_an_item_that_kills_its_worker_gets_no_result_and_the_others_do():
    def squares(numbers):
        if 2 in numbers:
            os.kill(os.getpid(), signal.SIGKILL)
        return [number**2 for number in numbers]

    with start_workers(1) as workers:
        assert workers.map(squares, [1, 2, 3]) == [1, None, 9]


def test_a_worker_that_dies_halfway_through_an_answer_is_replaced(monkeypatch, tmp_path):
    def dying_once(numbers):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            frame = sys._getframe()
            while "result_queue" not in frame.f_locals:
                frame = frame.f_back
            os.write(frame.f_locals["result_queue"]._writer.fileno(), struct.pack("!i", 1000) + b"a start")
            os.kill(os.getpid(), signal.SIGKILL)
        return numbers

    with start_workers(1) as workers:
        workers.prolog_version()
        monkeypatch.setattr(workers.pool, "_patience", 5)
        assert workers.map(dying_once, [7]) == [7]
    assert (tmp_path / "died").exists()


def test_a_worker_that_holds_a_large_instance_is_kept():
    def holding(sizes):
        vars(sys).setdefault("held", []).extend(b"x" * size for size in sizes)
        time.sleep(1.1)  # loky looks for leaks once a second
        return [os.getpid()]

    with start_workers(1) as workers:
        workers.prolog_version()
        assert workers.map(holding, [350_000_000]) == workers.map(holding, [0])


@pytest.mark.parametrize("unread", [0, 1_000_000])
def test_a_closed_pool_leaves_no_thread(unread):
    before = set(threading.enumerate())
    pool = LocalPool(1)
    pool._executor.submit(time.sleep, 60)
    pool._executor.submit(len, bytes(unread))
    time.sleep(0.1)
    pool.close()
    assert set(threading.enumerate()) <= before


def test_an_error_in_a_job_reaches_the_caller(workers):
    with pytest.raises(ZeroDivisionError):
        workers.map(lambda numbers: [1 / number for number in numbers], [0])


@pytest.mark.parametrize("text", ["soon", "0", "nan"])
def test_the_timeout_must_be_a_positive_number(monkeypatch, text):
    monkeypatch.setenv("NOODLE_WORKER_TIMEOUT", text)
    with pytest.raises(InputError, match="NOODLE_WORKER_TIMEOUT"), start_workers(1):
        pass


def test_a_script_needs_no_main_guard_and_may_be_inside_an_event_loop(start, model, unbroken, tmp_path):
    (tmp_path / "plain.py").write_text("""
import asyncio, sys, noodle_mzn
print("the script runs", file=sys.stderr)

async def main():
    settings = noodle_mzn.Settings(budget=700, keep=2, jobs=3, sources="evolved")
    noodle_mzn.synthesize(sys.argv[1], sys.argv[2], output=sys.argv[3], settings=settings)

asyncio.run(main())
""")
    run = start(*model, tmp_path / "out", command=(sys.executable, tmp_path / "plain.py"))
    assert run.finish() == 0
    assert run.stderr == "the script runs\n"
    assert contents(tmp_path / "out") == contents(unbroken())


def test_the_first_worker_starts_with_ctrl_c_held_back():
    program = """
import functools, signal
from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.workers.local import LocalPool
pool = LocalPool(1)
print(pool.run([functools.partial(signal.pthread_sigmask, signal.SIG_BLOCK, ())], Clock()))
pool.close()"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "SIGINT" in done.stdout, done.stderr
