"""A process from joblib's launcher, with a direct line to it. It never outlives its parent."""

import multiprocessing
import os
import pickle
import shutil
import signal
import socket
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from joblib.externals.loky.backend import get_context
from joblib.externals.loky.backend import resource_tracker as loky_tracker

BROKEN = (OSError, EOFError, pickle.UnpicklingError)  # what a line raises once its far end is gone
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_PER_MESSAGE = 60


class Line:
    """Whole objects over a socket, one at a time in each direction."""

    def __init__(self, end: socket.socket) -> None:
        self._end, self._reader = end, end.makefile("rb")

    def fileno(self) -> int:
        return self._end.fileno()

    def send(self, message: object) -> None:
        self._end.sendall(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def receive(self) -> Any:
        return pickle.load(self._reader)

    def close(self) -> None:
        self._reader.close()
        self._end.close()


class Child(Line):
    """Runs `serve(line, folder, *arguments)`. The folder is its own, and goes when it does."""

    def __init__(self, serve: Callable[..., None], *arguments: object) -> None:
        mine, theirs = socket.socketpair()
        mine.settimeout(_SECONDS_PER_MESSAGE)
        super().__init__(mine)
        self._folder = tempfile.TemporaryDirectory(prefix="spiceloop-")
        arguments = (theirs, Path(self._folder.name), os.getpid(), serve, *arguments)
        self._process = get_context("loky").Process(
            target=_live, args=arguments, env=_ONE_THREAD, daemon=True
        )
        with theirs:
            _start(self._process)
        self.pid: int = self._process.pid

    def terminate(self) -> None:
        self._process.terminate()

    def end(self) -> str:
        """Kill it, if it still lives. Returns how it ended."""
        if self._process.is_alive():
            os.kill(self.pid, signal.SIGKILL)
        self._process.join()
        self.close()
        self._folder.cleanup()
        code = self._process.exitcode or 0
        return f"status {code}" if code >= 0 else signal.Signals(-code).name


def _start(process: Any) -> None:
    """Ctrl-C is for the parent alone, from the child's first instruction on."""
    for tracker in (resource_tracker, loky_tracker):  # each lifts the mask when it starts
        tracker.ensure_running()
    # A daemon, as a Dask worker is, may have no children lest they be orphaned. These cannot be.
    multiprocessing.current_process().daemon = False
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _live(
    end: socket.socket, folder: Path, parent: int, serve: Callable[..., None], *arguments: object
) -> None:
    def leave() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        leave()

    threading.Thread(target=watch, daemon=True).start()
    with suppress(ConnectionError, EOFError):
        serve(Line(end), folder, *arguments)
    leave()
