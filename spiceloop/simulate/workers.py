"""Worker processes on this machine, each with a resident ngspice and one pack at a time."""

import selectors
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from spiceloop.arrays import Floats
from spiceloop.errors import ToolchainError
from spiceloop.simulate import resident
from spiceloop.simulate.child import BROKEN, Child
from spiceloop.simulate.deck import Pack
from spiceloop.simulate.toolchain import Toolchain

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


class _Worker(Child):
    def __init__(self, toolchain: Toolchain, osdi: Path | None) -> None:
        super().__init__(resident.serve, toolchain, osdi)
        self.ready = False
        self.job: int | None = None  # which pack it holds
        self.deadline = time.monotonic() + _SECONDS_TO_START
        self._served = self._first_size = 0

    @property
    def idle(self) -> bool:
        return self.ready and self.job is None

    def take(self, job: int, pack: Pack) -> None:
        self.job, self.deadline = job, time.monotonic() + time_limit(pack)
        self._served += 1
        with suppress(*BROKEN):  # the answer will be missing
            self.send(pack)

    def is_worn(self) -> bool:
        if self._served % _WEIGH_EVERY:
            return False
        with suppress(psutil.Error):
            size = psutil.Process(self.pid).memory_info().rss
            self._first_size = self._first_size or size
            return bool(size - self._first_size > _GROWTH)
        return True


class Workers:
    """Up to `jobs` of them, as the work calls for.

    They are separate processes even for one job, so that ngspice cannot crash or hang the run.
    """

    def __init__(self, toolchain: Toolchain, osdi: Path | None, jobs: int) -> None:
        self._toolchain, self._osdi, self._jobs = toolchain, osdi, jobs
        self._workers: list[_Worker] = []
        self._selector = selectors.PollSelector()
        self._failed_starts = 0

    @property
    def pids(self) -> list[int]:
        return [worker.pid for worker in self._workers]

    def run(self, packs: Sequence[Pack]) -> list[Outcome]:
        waiting = deque(enumerate(packs))
        outcomes: dict[int, Outcome] = {}
        try:
            while len(outcomes) < len(packs):
                self._hire(max(len(packs) - len(outcomes), 2))
                for worker in self._workers:
                    if waiting and worker.idle:
                        worker.take(*waiting.popleft())
                outcomes |= self._collect()
        except BaseException:
            self.close()  # or their answers would be taken for those of the next packs
            raise
        if any(isinstance(outcome, Lost) for outcome in outcomes.values()):
            self.close()  # what struck one may have struck the idle ones too
        return [outcomes[job] for job in range(len(packs))]

    def close(self) -> None:
        while self._workers:
            self._dismiss(self._workers[-1])

    def _hire(self, wanted: int) -> None:
        while len(self._workers) < min(wanted, self._jobs):
            self._workers.append(_Worker(self._toolchain, self._osdi))
            self._selector.register(self._workers[-1], selectors.EVENT_READ)

    def _dismiss(self, worker: _Worker) -> str:
        self._workers.remove(worker)
        with suppress(KeyError):
            self._selector.unregister(worker)
        return worker.end()

    def _collect(self) -> dict[int, Outcome]:
        """Wait until a worker answers, dies or is overdue."""
        due = min(worker.deadline for worker in self._workers if not worker.idle)
        heard = {key.fileobj for key, _ in self._selector.select(due - time.monotonic())}
        outcomes = {}
        for worker in list(self._workers):
            if worker in heard or (not worker.idle and time.monotonic() > worker.deadline):
                answer = self._answer(worker, worker in heard)
                if not worker.ready:
                    self._welcome(worker, answer)
                elif worker.job is not None:
                    outcomes[worker.job], worker.job = answer, None
                    if not isinstance(answer, Lost) and worker.is_worn():
                        self._dismiss(worker)
        return outcomes

    def _answer(self, worker: _Worker, heard: bool) -> Outcome:
        if not heard:
            self._dismiss(worker)
            return Lost("ngspice hung")
        try:
            return worker.receive()
        except BROKEN:
            return Lost(f"ngspice crashed ({self._dismiss(worker)})")

    def _welcome(self, worker: _Worker, complaint: Outcome) -> None:
        """A worker's first word is why it cannot work, or empty."""
        worker.ready = not complaint
        self._failed_starts = 0 if worker.ready else self._failed_starts + 1
        if complaint and (not isinstance(complaint, Lost) or self._failed_starts >= _FAILED_STARTS):
            raise ToolchainError(f"A worker cannot start: {complaint}. Run `spiceloop doctor`.")
