"""Drawing on several cores. Unlike a new process, a fork has matplotlib and the run at hand."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import BinaryIO, TypeVar

T = TypeVar("T")
_MOST = 8  # processes


def side_by_side(tasks: Sequence[Callable[[], T]], jobs: int) -> list[T]:
    """The tasks' results. They must change nothing, since a fork's share may be done again here."""
    count = min(jobs, len(tasks), _MOST) if sys.platform == "linux" else 1
    results: dict[int, T] = {}
    with ExitStack() as stack:
        lines = []
        with suppress(OSError):  # no room for another process
            for first in range(1, count):
                lines.append(_fork(stack, tasks, range(first, len(tasks), count)))
        results |= {at: tasks[at]() for at in range(0, len(tasks), max(count, 1))}
        for line in lines:
            with suppress(EOFError, pickle.UnpicklingError):
                results |= pickle.load(line)
    return [results[at] if at in results else task() for at, task in enumerate(tasks)]


def _fork(stack: ExitStack, tasks: Sequence[Callable[[], T]], share: range) -> BinaryIO:
    reading, writing = os.pipe()
    line = stack.enter_context(os.fdopen(reading, "rb"))
    with os.fdopen(writing, "wb") as answer:
        with warnings.catch_warnings():  # the fork takes none of the other threads' locks
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
        if pid == 0:
            try:
                line.close()
                pickle.dump({at: tasks[at]() for at in share}, answer)
                answer.flush()
            finally:
                os._exit(0)
    stack.callback(os.waitpid, pid, 0)
    stack.callback(os.kill, pid, signal.SIGKILL)
    return line
