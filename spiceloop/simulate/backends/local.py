"""The joblib backend "spiceloop": supervised worker processes on this machine."""

import selectors
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
import psutil

from spiceloop.core.errors import ToolchainError
from spiceloop.simulate.backends.base import LostWorker, SupervisedBackend
from spiceloop.simulate.backends.process import DISCONNECTED, WorkerProcess

_SECONDS_TO_START = 120.0
_NO_LIMIT = 2e6  # seconds; about the longest that poll() waits
_FAILED_STARTS = 3  # in a row, before the toolchain is taken to be at fault
_GROWTH = 48e6  # bytes that a worker may gain before it is renewed; ngspice leaks with each netlist
_WEIGH_EVERY = 100  # tasks


def _initialize(initializer: Callable[[], object]) -> None:
    """To find this function a worker imports joblib, which then does not delay its first task."""
    initializer()


@dataclass
class _Call:
    function: Callable[[], Any]
    seconds: float
    reply: tuple[Any, Exception | None] | None = None


class _Worker(WorkerProcess):
    def __init__(self, initializer: Callable[[], object]) -> None:
        super().__init__()
        self.ready = self.retiring = False
        self._served = self._first_size = 0
        self.take(_Call(partial(_initialize, initializer), _SECONDS_TO_START))

    def take(self, call: _Call) -> None:
        self.call: _Call | None = call
        self.deadline = time.monotonic() + call.seconds
        self._served += 1
        self.send(call.function)

    def has_grown(self) -> bool:
        if self._served % _WEIGH_EVERY:
            return False
        try:
            size = psutil.Process(self.process.pid).memory_info().rss
        except psutil.Error:
            return True
        self._first_size = self._first_size or size
        return bool(size - self._first_size > _GROWTH)


class LocalBackend(SupervisedBackend):
    """Starts up to `n_jobs` processes, as the work calls for. Each runs `initializer` first.

    With `keep_workers` they last until `close`, and not only for one `Parallel` call.
    """

    def __init__(
        self, initializer: Callable[[], object] = tuple, keep_workers: bool = False, **options: Any
    ) -> None:
        super().__init__(**options)
        self._initializer, self._keep_workers = initializer, keep_workers
        self._workers: list[_Worker] = []
        self._queue: deque[_Call] = deque()
        self._selector = selectors.PollSelector()
        self._jobs, self._failed_starts = 1, 0

    @property
    def pids(self) -> list[int]:
        return [worker.process.pid for worker in self._workers]

    def start(self, call: Callable[[], Any], seconds: float | None) -> Callable[[], Any]:
        self._queue.append(queued := _Call(call, seconds or _NO_LIMIT))
        self._dispatch()
        return partial(self._wait, queued)

    def close(self) -> None:
        for call in filter(None, [*self._queue, *(worker.call for worker in self._workers)]):
            call.reply = LostWorker("was stopped"), None
        self._queue.clear()
        while self._workers:
            self._remove(self._workers[-1])

    def abort_everything(self, ensure_ready: bool = True) -> None:
        self.close()  # a message may be half sent or half read

    def terminate(self) -> None:
        if not self._keep_workers:
            self.close()

    def _wait(self, call: _Call) -> Any:
        while call.reply is None:
            self._collect()
            self._dispatch()
        result, error = call.reply
        if error:
            raise error
        return result

    def _dispatch(self) -> None:
        for worker in [worker for worker in self._workers if worker.call is None]:
            if worker.retiring:
                self._remove(worker)
            elif self._queue:
                worker.take(self._queue.popleft())
        calls = len(self._queue) + sum(w.ready and w.call is not None for w in self._workers)
        while self._queue and len(self._workers) < min(max(calls, 2), self._jobs):
            self._workers.append(_Worker(self._initializer))
            self._selector.register(self._workers[-1], selectors.EVENT_READ)

    def _collect(self) -> None:
        """Wait until a worker answers, dies or is overdue."""
        due = min(worker.deadline for worker in self._workers if worker.call)
        heard = {key.fileobj for key, _ in self._selector.select(due - time.monotonic())}
        for worker in list(self._workers):
            if worker in heard:
                try:
                    self._record(worker, *worker.receive())
                except DISCONNECTED:
                    self._record(worker, LostWorker(f"crashed ({self._remove(worker)})"))
            elif worker.call and time.monotonic() > worker.deadline:
                self._remove(worker)
                self._record(worker, LostWorker("hung"))

    def _record(self, worker: _Worker, result: Any, error: Exception | None = None) -> None:
        lost = isinstance(result, LostWorker)
        if worker.call:
            worker.call.reply, worker.call = (result, error), None
        if not worker.ready:
            self._failed_starts = self._failed_starts + 1 if lost else 0
            if error or self._failed_starts >= _FAILED_STARTS:
                cause = (str(error) or repr(error)) if error else f"ngspice {result.reason}"
                raise ToolchainError(f"A worker cannot start: {cause}. Run `spiceloop doctor`.")
            worker.ready = True
        elif lost:
            for other in self._workers:  # what struck one may have struck the others too
                other.retiring = other.ready
        elif worker.has_grown():
            worker.retiring = True

    def _remove(self, worker: _Worker) -> str:
        self._workers.remove(worker)
        if worker in self._selector.get_map():  # Ctrl-C can come before it is registered
            self._selector.unregister(worker)
        return worker.kill()


joblib.register_parallel_backend("spiceloop", LocalBackend)
