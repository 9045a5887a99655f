"""Worker processes on this machine, each with a resident ngspice and one pack at a time."""

import gc
import os
import selectors
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import ToolchainError
from spiceloop.simulate.analyses import Pack
from spiceloop.simulate.child import BROKEN, Child, Line
from spiceloop.toolchain.toolchain import Toolchain

_SECONDS_TO_START = 120.0
_SECONDS_PER_PACK = 10.0
_SECONDS_PER_POINT = 2e-4  # added for each candidate; a sound one needs a fortieth of it
_FAILED_STARTS = 3  # in a row, before the toolchain is blamed
_GROWTH = 48e6  # bytes that a worker may gain before it is renewed; ngspice leaks with each netlist
_WEIGH_EVERY = 100  # packs


class Lost(str):
    """Why a worker gave no answer. That may be the fault of no candidate."""


Outcome = Floats | str  # a pack's results, or why there are none


def time_limit(pack: Pack) -> float:
    return _SECONDS_PER_PACK + _SECONDS_PER_POINT * len(pack.values) * pack.sweep.points


def _serve(line: Line, folder: Path) -> None:
    for stream in (1, 2):  # models and crashes print past PySpice
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    gc.set_threshold(50_000)  # as in the driver
    from spiceloop.simulate import resident

    resident.serve(line, folder)


class _Worker:
    def __init__(self, toolchain: Toolchain, osdi: Path | None) -> None:
        self.child = Child(_serve)
        self.ready = False
        self.pack: Pack | None = None
        self.deadline = time.monotonic() + _SECONDS_TO_START
        self._served = self._first_size = 0
        self._send((toolchain, osdi))

    @property
    def idle(self) -> bool:
        return self.ready and self.pack is None

    def take(self, pack: Pack) -> None:
        self.pack, self.deadline = pack, time.monotonic() + time_limit(pack)
        self._served += 1
        self._send(pack)

    def is_worn(self) -> bool:
        if self._served % _WEIGH_EVERY:
            return False
        with suppress(psutil.Error):
            size = psutil.Process(self.child.pid).memory_info().rss
            self._first_size = self._first_size or size
            return bool(size - self._first_size > _GROWTH)
        return True

    def _send(self, message: object) -> None:
        with suppress(*BROKEN):  # the answer will be missing
            self.child.send(message)


class Workers:
    """Up to `jobs` of them, as the work calls for.

    They are separate processes even for one job, so that ngspice cannot crash or hang the run.
    """

    def __init__(self, toolchain: Toolchain, osdi: Path | None, jobs: int) -> None:
        self._toolchain, self._osdi, self._jobs = toolchain, osdi, jobs
        self._workers: list[_Worker] = []
        self._selector = selectors.PollSelector()
        self._failed_starts = 0
        self._waiting: deque[Pack] = deque()
        self._pending: set[Pack] = set()  # those that wait, and those that a worker holds
        self._done: dict[Pack, Outcome] = {}

    @property
    def pids(self) -> list[int]:
        return [worker.child.pid for worker in self._workers]

    def start(self, packs: Sequence[Pack]) -> None:
        for pack in packs:
            if pack not in self._pending and pack not in self._done:
                self._pending.add(pack)
                self._waiting.append(pack)
        self._deal()

    def run(self, packs: Sequence[Pack]) -> list[Outcome]:
        try:
            self.start(packs)
            while not self._pending.isdisjoint(packs):
                self._collect()
                self._deal()
        except BaseException:
            self.close()  # a message may be half sent or half read
            raise
        outcomes = [self._done.pop(pack) for pack in packs]
        if any(isinstance(outcome, Lost) for outcome in outcomes):
            self.close()  # what struck one may have struck the idle ones too
        return outcomes

    def close(self) -> None:
        """Packs that were started are forgotten."""
        for held in (self._waiting, self._pending, self._done):
            held.clear()
        while self._workers:
            self._dismiss(self._workers[-1])

    def _deal(self) -> None:
        while self._waiting and len(self._workers) < min(max(len(self._pending), 2), self._jobs):
            self._workers.append(_Worker(self._toolchain, self._osdi))
            self._selector.register(self._workers[-1].child, selectors.EVENT_READ)
        for worker in self._workers:
            if self._waiting and worker.idle:
                worker.take(self._waiting.popleft())

    def _dismiss(self, worker: _Worker) -> str:
        self._workers.remove(worker)
        with suppress(KeyError):
            self._selector.unregister(worker.child)
        return worker.child.end()

    def _collect(self) -> None:
        """Wait until a worker answers, dies or is overdue."""
        due = min(worker.deadline for worker in self._workers if not worker.idle)
        heard = {key.fileobj for key, _ in self._selector.select(due - time.monotonic())}
        for worker in list(self._workers):
            spoke = worker.child in heard
            if spoke or (not worker.idle and time.monotonic() > worker.deadline):
                answer = self._answer(worker, spoke)
                if not worker.ready:
                    self._welcome(worker, answer)
                elif worker.pack is not None:
                    self._pending.remove(worker.pack)
                    self._done[worker.pack], worker.pack = answer, None
                    if not isinstance(answer, Lost) and worker.is_worn():
                        self._dismiss(worker)

    def _answer(self, worker: _Worker, heard: bool) -> Outcome:
        if not heard:
            self._dismiss(worker)
            return Lost("ngspice hung")
        try:
            return worker.child.receive()
        except BROKEN:
            return Lost(f"ngspice crashed ({self._dismiss(worker)})")

    def _welcome(self, worker: _Worker, complaint: Outcome) -> None:
        """A worker's first word is why it cannot work, or empty."""
        worker.ready = not complaint
        self._failed_starts = 0 if worker.ready else self._failed_starts + 1
        if complaint and (not isinstance(complaint, Lost) or self._failed_starts >= _FAILED_STARTS):
            raise ToolchainError(f"A worker cannot start: {complaint}. Run `spiceloop doctor`.")
