"""The joblib backend for a Dask cluster. Its workers run each task in a supervised process.

joblib's own would run the tasks in the client if the cluster has one thread, and sets no limits.
"""

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from spiceloop.core.errors import InputError, SpiceloopError, ToolchainError
from spiceloop.simulate.backends import remote
from spiceloop.simulate.backends.base import SupervisedBackend
from spiceloop.toolchain.toolchain import Toolchain

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 60.0
_ATTEMPTS = 3  # at one task


class ClusterBackend(SupervisedBackend):
    def __init__(self, address: str, toolchain: Toolchain, osdi: Path | None) -> None:
        super().__init__()
        self._name, model = uuid.uuid4().hex, osdi.read_bytes() if osdi else None
        self._registration = remote.versions(toolchain), model
        self._address, self._client = address, _connect(address)
        self._executor = self._client.get_executor(pure=False)
        self._unfinished = 0
        try:
            with self._connected():
                self._register()
        except BaseException:
            self.close()
            raise

    def start(self, call: Callable[[], Any], seconds: float | None) -> Callable[[], Any]:
        submit = partial(self._executor.submit, remote.run, self._name, call, seconds)
        self._unfinished += 1
        with self._connected():
            return partial(self._wait, submit(), submit, seconds)

    def close(self) -> None:
        with suppress(Exception):  # a cluster that is gone holds nothing to release
            if self._client.status == "running":
                self._client.run(remote.release, self._name, on_error="ignore")
        self._client.close(timeout=_SECONDS_TO_CONNECT)

    def _wait(
        self, future: Future[Any], submit: Callable[..., Future[Any]], seconds: float | None
    ) -> Any:
        """Dask itself gives a dead worker's tasks to the others."""
        from distributed import KilledWorker

        timeout = seconds and _SECONDS_WITHOUT_WORKERS + seconds * self._unfinished
        self._unfinished -= 1
        with self._connected():
            for _ in range(_ATTEMPTS):
                with suppress(KilledWorker, TimeoutError):
                    if (result := future.result(timeout)) is None:  # from a worker that is new
                        result = submit(self._registration).result(timeout)
                    return result
                self._register()
                future = submit()
        raise self._stopped("loses its workers again and again")

    def _register(self) -> None:
        """Wait for a first worker; then each must accept this client, or the run stops."""
        deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise self._stopped(f"has had no worker for {_SECONDS_WITHOUT_WORKERS:g} s")
            time.sleep(0.2)
        answers = self._client.run(
            remote.register, self._name, *self._registration, on_error="return"
        )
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
            f"The Dask scheduler at {self._address} {cause}. Repair the cluster or leave out "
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
