"""Drawing on several cores. Unlike a new process, a fork has the libraries and the run at hand."""

import gc
import io
import os
import signal
import socket
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import TypeVar

from spiceloop.simulate.child import BROKEN, Line

T = TypeVar("T")
CAN_FORK = sys.platform == "linux"
_MOST = 8  # processes


def side_by_side(tasks: Sequence[Callable[[], T]], jobs: int) -> list[T]:
    """The tasks' results. They must change nothing, since a fork's share may be done again here."""
    count = max(min(jobs, len(tasks), _MOST), 1) if CAN_FORK else 1

    def share(first: int) -> dict[int, T]:
        return {at: tasks[at]() for at in range(first, len(tasks), count)}

    def serve(first: int, line: Line) -> None:
        line.send(share(first))

    with ExitStack() as stack:
        lines = []
        with suppress(OSError):  # no room for another process
            for first in range(1, count):
                lines.append(fork(stack, partial(serve, first)))
        results = share(0)
        for line in lines:
            with suppress(*BROKEN):
                results |= line.receive()
    return [results[at] if at in results else task() for at, task in enumerate(tasks)]


def fork(stack: ExitStack, serve: Callable[[Line], None]) -> Line:
    """The line to a fork that runs `serve`. It ends in silence if that fails, or with `stack`."""
    mine, theirs = socket.socketpair()
    stack.callback((line := Line(mine)).close)
    with theirs:
        with warnings.catch_warnings():  # the fork takes none of the other threads' locks
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
        if pid == 0:
            try:
                gc.freeze()  # a collection would copy every page that is shared
                sys.stderr = io.StringIO()  # the progress bar's thread may have held its lock
                line.close()
                serve(Line(theirs))
            finally:
                os._exit(0)
    stack.callback(os.waitpid, pid, 0)
    stack.callback(os.kill, pid, signal.SIGKILL)
    return line
