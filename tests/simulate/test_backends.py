"""The supervised workers as a joblib backend, with work other than packs."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import joblib
import numpy as np
import psutil
import pytest
from joblib import Parallel, delayed

from spiceloop.simulate.backends.base import LostWorker
from spiceloop.simulate.backends.local import LocalBackend
from tests.processes import group, started, until
from tests.simulate.test_simulate import Bench
from tests.support import write


def submitted_by_joblib(monkeypatch, simulator, bench):
    """The backend of each task that a `Parallel` hands out during one evaluation."""
    backends, call = [], Parallel.__call__

    def counted(parallel, tasks):
        tasks = list(tasks)
        results = call(parallel, tasks)
        backends.extend([type(parallel._backend)] * len(tasks))
        return results

    monkeypatch.setattr(Parallel, "__call__", counted)
    with simulator:
        assert np.isfinite(simulator.evaluate(bench.names, bench.values)).all()
    return backends


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_packs_go_through_joblib_without_polling(toolchain, monkeypatch, jobs):
    bench = Bench(toolchain, "bsim4")
    monkeypatch.setattr(joblib.parallel, "time", SimpleNamespace(time=time.time))  # no sleep
    assert submitted_by_joblib(monkeypatch, bench.simulator(jobs), bench) == [LocalBackend] * 2


@pytest.mark.parametrize("jobs", [1, 3])
def test_the_registered_backend_keeps_the_order_and_uses_other_processes(jobs):
    def meet(k):
        Path(f"{os.getpid()}.pid").touch()
        until(lambda: len(list(Path().glob("*.pid"))) == jobs)
        return k, os.getpid()

    results = Parallel(jobs, backend="spiceloop")(delayed(meet)(k) for k in range(9))
    numbers, pids = zip(*results, strict=True)
    assert numbers == tuple(range(9)) and len(set(pids)) == jobs
    assert not any(map(psutil.pid_exists, pids))


def test_an_error_in_a_task_is_raised_here_and_ends_the_workers():
    backend = LocalBackend(keep_workers=True)
    with pytest.raises(ZeroDivisionError):
        Parallel(2, backend)([delayed(lambda: 1)(), delayed(lambda: 1 / 0)()])
    assert backend.pids == []


def test_a_task_that_crashes_or_overruns_is_lost_alone():
    tasks = [delayed(os._exit)(3), delayed(time.sleep)(600), delayed(abs)(-1)]
    results = Parallel(1, backend="spiceloop", timeout=3)(tasks)
    assert results == [LostWorker("crashed (status 3)"), LostWorker("hung"), 1]


def test_unordered_results_are_refused():
    with pytest.raises(ValueError, match="order of the tasks"):
        Parallel(2, backend="spiceloop", return_as="generator_unordered")([delayed(abs)(1)])


@pytest.mark.filterwarnings("error")
def test_a_thread_may_simulate_and_leave_a_batch_unfinished(toolchain):
    bench = Bench(toolchain, "bsim4", count=3)

    def simulate():
        with bench.simulator() as simulator:
            results = simulator.evaluate(bench.names, bench.values)
            simulator.start(simulator.pack(bench.names, bench.values, simulator._sweeps))
            return results, simulator.backend.pids

    with ThreadPoolExecutor() as threads:
        results, pids = threads.submit(simulate).result()
    assert np.isfinite(results).all() and not any(map(psutil.pid_exists, pids))


_SCRIPT = """
import os, pathlib, time, joblib
import spiceloop.simulate.backends.local
def work():
    pathlib.Path("busy").touch()
    time.sleep({seconds})
    return "done"
print("began")
print(*joblib.Parallel(1, backend="spiceloop")([joblib.delayed(work)()]))
"""


def test_a_script_needs_no_main_guard():
    command = [sys.executable, write("script.py", _SCRIPT.format(seconds=0))]
    assert subprocess.check_output(command, text=True).split() == ["began", "done"]


def test_a_busy_worker_ignores_ctrl_c_and_goes_with_its_killed_parent():
    write("script.py", _SCRIPT.format(seconds=600))
    Path("temp").mkdir()
    with started("script", env={**os.environ, "TMPDIR": str(Path("temp").absolute())}) as parent:
        until(Path("busy").exists)
        [worker] = psutil.Process(parent.pid).children()
        worker.send_signal(signal.SIGINT)
        with pytest.raises(psutil.TimeoutExpired):
            worker.wait(0.5)
        assert worker.status() != psutil.STATUS_ZOMBIE and list(Path("temp").iterdir())
        parent.kill()
        until(lambda: not group(parent.pid), 10)
    assert not list(Path("temp").iterdir())
