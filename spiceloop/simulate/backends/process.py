"""A Python process that runs the calls sent to it, one at a time, and never outlives its parent."""

import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

DISCONNECTED = (OSError, EOFError, pickle.UnpicklingError)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_PER_MESSAGE = 60
# Unlike multiprocessing, this does not run the user's script again, and a daemon may start it.
_MAIN = f"import sys; sys.path[:] = sys.argv[4:]; import {__name__} as m; m.serve(*sys.argv[1:4])"


class WorkerProcess:
    """Its temporary files are in a folder of its own, which goes when it does."""

    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(_SECONDS_PER_MESSAGE)
        self._reader = self._socket.makefile("rb")
        self._folder = tempfile.TemporaryDirectory(prefix="spiceloop-")
        arguments = [theirs.fileno(), os.getpid(), self._folder.name]
        arguments += [Path(entry).absolute() for entry in sys.path]
        # The process inherits the mask, so Ctrl-C is for the parent alone.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _MAIN, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={**os.environ, **_ONE_THREAD, "TMPDIR": self._folder.name},
            )
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, call: Callable[[], object]) -> None:
        with suppress(OSError):  # `receive` notices a dead process
            self._socket.sendall(_message(call))

    def receive(self) -> tuple[Any, Exception | None]:
        """What the call returned, and what it raised. Raises one of DISCONNECTED if it died."""
        return pickle.loads(pickle.load(self._reader))

    def kill(self) -> str:
        """Returns how it ended."""
        self.process.kill()
        code = self.process.wait()
        self._reader.close()
        self._socket.close()
        self._folder.cleanup()
        return f"status {code}" if code >= 0 else signal.Signals(-code).name


def _message(content: object) -> bytes:
    """Pickled twice, so that content which does not load cannot garble the next message."""
    with suppress(pickle.PicklingError, AttributeError):
        if b"__main__" not in (pickled := pickle.dumps(content, pickle.HIGHEST_PROTOCOL)):
            return pickle.dumps(pickled)
    return pickle.dumps(cloudpickle.dumps(content))  # slower, but takes a script's own functions


def serve(descriptor: str, parent: str, folder: str) -> None:
    def leave() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def watch_parent() -> None:
        while os.getppid() == int(parent):
            time.sleep(0.2)
        leave()

    connection = socket.socket(fileno=int(descriptor))
    connection.set_inheritable(False)  # or a program that it starts could hide its death
    threading.Thread(target=watch_parent, daemon=True).start()
    with suppress(*DISCONNECTED, KeyboardInterrupt), connection.makefile("rb") as reader:
        while call := pickle.load(reader):
            try:
                reply = _message((pickle.loads(call)(), None))
            except Exception as error:
                error.add_note(traceback.format_exc())
                reply = _message((None, error))
            connection.sendall(reply)
    leave()
