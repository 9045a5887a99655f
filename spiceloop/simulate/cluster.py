"""Packs on the workers of a Dask scheduler, through joblib's back end."""

import logging
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import joblib

from spiceloop.core.errors import InputError, SpiceloopError, ToolchainError
from spiceloop.simulate import remote
from spiceloop.simulate.analyses import Pack
from spiceloop.simulate.workers import Outcome, time_limit
from spiceloop.toolchain.toolchain import Toolchain

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60.0
_ATTEMPTS = 3  # at one batch


class Cluster:
    def __init__(self, address: str, toolchain: Toolchain, osdi: Path | None) -> None:
        self._address, self._client = address, _connect(address)
        self._started: list[Pack] = []
        self._done: dict[Pack, Outcome] = {}
        self._model = osdi.read_bytes() if osdi else b""
        self._order = remote.Order(uuid.uuid4().hex, remote.makeup(toolchain), bool(osdi))
        try:
            self._parallel = _parallel(self._client)
            with self._connected():
                self._admit()
        except BaseException:
            self.close()
            raise

    def start(self, packs: Sequence[Pack]) -> None:
        """They go along with the next packs that have to be waited for."""
        self._started += packs

    def run(self, packs: Sequence[Pack]) -> list[Outcome]:
        if missing := [pack for pack in packs if pack not in self._done]:
            together, self._started = list(dict.fromkeys([*missing, *self._started])), []
            self._done |= zip(together, self._insist(together), strict=True)
        return [self._done.pop(pack) for pack in packs]

    def close(self) -> None:
        with suppress(Exception):  # a cluster that is gone holds nothing to release
            if self._client.status == "running":
                self._client.run(remote.release, self._order.name, on_error="ignore")
        self._client.close(timeout=_SECONDS_TO_CONNECT)

    def _insist(self, packs: Sequence[Pack]) -> list[Outcome]:
        """Dask itself gives a dead worker's packs to the others."""
        from distributed import KilledWorker

        self._parallel.timeout = _SECONDS_WITHOUT_WORKERS + sum(map(time_limit, packs))
        for _ in range(_ATTEMPTS):
            with self._connected():
                with suppress(KilledWorker, TimeoutError):
                    return self._sweep(packs)
                self._admit()
        raise self._stopped("loses its workers again and again")

    def _sweep(self, packs: Sequence[Pack]) -> list[Outcome]:
        """A worker that has joined since answers None, and then gets the model with the pack."""
        task = joblib.delayed(remote.sweep)
        outcomes = self._parallel(task(self._order, pack, None) for pack in packs)
        if unmet := [at for at, outcome in enumerate(outcomes) if outcome is None]:
            late = self._parallel(task(self._order, packs[at], self._model) for at in unmet)
            for at, outcome in zip(unmet, late, strict=True):
                outcomes[at] = outcome
        return outcomes

    def _admit(self) -> None:
        """Wait for a first worker; then each must take the order, or the run stops."""
        deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise self._stopped(f"has had no worker for {_SECONDS_WITHOUT_WORKERS:g} s")
            time.sleep(0.2)
        answers = self._client.run(remote.admit, self._order, self._model, on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, SpiceloopError):
                raise answer
            if isinstance(answer, Exception) and not isinstance(answer, OSError):  # or it just left
                raise ToolchainError(
                    f"The Dask worker {worker} cannot run spiceloop ({answer}). Install this "
                    "release there, and run `spiceloop setup`."
                )

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except SpiceloopError:
            raise
        except Exception as error:
            gone = self._client.status != "running" or isinstance(error, CancelledError | OSError)
            raise self._stopped("is out of reach" if gone else f"fails: {error!r}") from None

    def _stopped(self, cause: str) -> SpiceloopError:
        return SpiceloopError(
            f"The Dask scheduler at {self._address} {cause}. Mend the cluster or leave out "
            "--scheduler; --resume goes on from here."
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'spiceloop[cluster]'.") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # failures get one message
    try:
        get_address_host_port(address)  # a client would hang on a malformed one
        options = {"timeout": _SECONDS_TO_CONNECT, "set_as_default": False}
        return Client(address, **options)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Give the address "
            "that `dask scheduler` prints, like tcp://HOST:8786."
        ) from None


def _parallel(client: Any) -> Any:
    from joblib._dask import DaskDistributedBackend

    class Backend(DaskDistributedBackend):  # type: ignore[misc]
        def effective_n_jobs(self, n_jobs: int) -> int:
            return 2  # with a single worker, joblib would run the packs in this process

    backend = Backend(client=client)
    return joblib.Parallel(n_jobs=-1, backend=backend, batch_size=1, pre_dispatch="all")
