"""A real Dask scheduler and its workers, on the loopback address only."""

import json
import os
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client

from spiceloop import InputError, SpiceloopError, ToolchainError
from spiceloop.core.progress import Progress
from spiceloop.fit.running.fitting import fit
from spiceloop.simulate.analyses import Sweep
from spiceloop.simulate.backends import cluster
from spiceloop.simulate.simulator import Simulator
from tests.processes import size, started, until
from tests.simulate.test_backends import submitted_by_joblib
from tests.simulate.test_simulate import Bench
from tests.support import plan_of, write

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Dask:
    def __init__(self, stack, folder):
        self._stack, self._folder, file = stack, folder, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        until(lambda: size(file) and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, **environment):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        env = {**os.environ, "TMPDIR": str(self._folder), **environment}
        process = started("dask", *arguments, *LOOPBACK, cwd=self._folder, env=env, **quiet)
        return self._stack.enter_context(process)

    def worker(self, *flags, **environment):
        return self._start("worker", self.address, "--nthreads", 1, *flags, **environment)

    def wait_for(self, count):
        with Client(self.address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == count)


@contextmanager
def dask_in(folder):
    with ExitStack() as stack:
        yield Dask(stack, folder)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """With one worker under a nanny, as `dask worker` starts it."""
    with dask_in(tmp_path_factory.mktemp("dask")) as running:
        running.first = running.worker()
        running.wait_for(1)
        yield running


def simulator_on(address, bench):
    sweeps = [Sweep.over(bench.device, bench.bias.T)]
    return Simulator(bench.toolchain, bench.transistor, sweeps, 1, address)


def ngspices(worker):
    """The processes below a Dask worker that have ngspice loaded."""
    children = psutil.Process(worker.pid).children(recursive=True)
    return [c for c in children if "libngspice" in Path(f"/proc/{c.pid}/maps").read_text()]


def test_workers_need_no_file_of_the_client_and_keep_nothing(toolchain, dask):
    bench = Bench(toolchain, "psp")
    with bench.simulator() as simulator:
        here = simulator.evaluate(bench.names, bench.values)
    own = Path("own.osdi").absolute()
    own.write_bytes(bench.transistor.osdi.read_bytes())
    bench.transistor = replace(bench.transistor, osdi=own)
    bench.toolchain = replace(toolchain, library=Path("nowhere"), binary=Path("nowhere"))
    with simulator_on(dask.address, bench) as simulator:
        own.unlink()
        np.testing.assert_array_equal(simulator.evaluate(bench.names, bench.values), here)
        assert len(ngspices(dask.first)) == 1
    assert ngspices(dask.first) == []


def test_the_packs_go_through_joblib_as_on_one_machine(toolchain, dask, monkeypatch):
    bench = Bench(toolchain, "bsim4")
    simulator = simulator_on(dask.address, bench)
    assert submitted_by_joblib(monkeypatch, simulator, bench) == [cluster.ClusterBackend] * 2


def test_a_mismatched_ngspice_or_model_is_refused(toolchain, dask):
    bench = Bench(toolchain, "psp", count=1)
    bench.transistor = replace(bench.transistor, osdi=write("junk.osdi", "junk").absolute())
    refusal = pytest.raises(ToolchainError, match=r"refuses.*cannot load the compiled model")
    with simulator_on(dask.address, bench) as simulator, refusal:
        simulator.evaluate(bench.names, bench.values)
    bench.toolchain = replace(toolchain, version="17")
    with pytest.raises(ToolchainError, match=f"ngspice {toolchain.version}, and the client has 17"):
        simulator_on(dask.address, bench)


def test_the_same_card_from_one_job_two_jobs_and_dask_although_a_worker_dies(toolchain, dask):
    class Havoc(Progress):
        """A second worker joins the run, works, and is killed."""

        late = struck = None

        def advance(self, *_):
            if not self.late:
                self.late = dask.worker("--no-nanny")
                dask.wait_for(2)
            elif not self.struck and ngspices(self.late):
                self.struck = threading.Timer(0.02, self.late.kill)
                self.struck.start()

    def state(progress, **options):
        stages = [{"name": search, "search": search} for search in ("de-pso", "swarms")]
        plan = plan_of("oshape", stages=stages, budget=1200, seed=5, **options)
        return fit(plan, toolchain, progress).state

    havoc = Havoc()
    far = state(havoc, scheduler=dask.address)
    assert havoc.late.poll() == -9
    assert far == state(Progress(), jobs=1) == state(Progress(), jobs=2)


def test_a_cluster_without_workers_or_scheduler_gets_one_message(toolchain, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 2)
    bench = Bench(toolchain, "bsim4", count=1)
    with dask_in(Path.cwd()) as dask:
        with monkeypatch.context() as patch, pytest.raises(SpiceloopError, match="had no worker"):
            patch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0)
            simulator_on(dask.address, bench)
        dask.worker("--no-nanny")
        with simulator_on(dask.address, bench) as simulator:
            dask.scheduler.kill()
            with pytest.raises(SpiceloopError, match=r"out of reach.*--resume"):
                simulator.evaluate(bench.names, bench.values)


def test_an_address_without_a_scheduler_is_bad_input(toolchain, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    for malformed in ("htp://127.0.0.1:1", "127.0.0.1:port"):
        with pytest.raises(InputError, match="Give the address"):
            cluster.ClusterBackend(malformed, toolchain, None)
    with socket.socket() as deaf, pytest.raises(InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        cluster.ClusterBackend(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", toolchain, None)
