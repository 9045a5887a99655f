"""Candidates in, currents out. Packing, the workers and their failures stay behind this seam."""

import math
import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any, Self

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor

from spiceloop.arrays import Floats, Indices
from spiceloop.models.card import Transistor
from spiceloop.simulate import resident
from spiceloop.simulate.deck import Measurement, Pack
from spiceloop.simulate.toolchain import Toolchain

PACK_SIZE = 32
_CORES = 32  # packs are halved until a batch has as many, unless they would get too small
_METER_PACK_SIZE = 4  # a C-V sweep has a transistor for every point
_SPINIT = "set num_threads=1\nset no_mem_check\n"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_RECYCLE_AFTER = 50_000  # candidates per worker; ngspice leaks a little with each netlist
_SECONDS_PER_PACK = 30.0
_SECONDS_PER_POINT = 2e-4  # added for each candidate; a sound one needs a fortieth of it


def _pack_count(candidates: int, alternating: bool, sweeps: int) -> int:
    """For each sweep of a batch. A pack costs as much as five more candidates in it."""
    if alternating:
        return math.ceil(candidates / _METER_PACK_SIZE)
    count = math.ceil(candidates / PACK_SIZE)
    while count * sweeps < _CORES and candidates >= count * (8 if count * sweeps == 1 else 32):
        count *= 2
    return count


class Simulator:
    """Sweeps candidates in joblib's worker processes, each with a resident ngspice.

    The workers are separate processes even for one job, so that a crash or a hang in ngspice
    costs only the candidate that caused it.
    """

    def __init__(
        self, toolchain: Toolchain, transistor: Transistor, sweeps: Sequence[Measurement], jobs: int
    ) -> None:
        self._toolchain, self._transistor, self._sweeps = toolchain, transistor, sweeps
        self._jobs = jobs
        self._folder = tempfile.TemporaryDirectory(prefix="spiceloop-")
        Path(self._folder.name, "spinit").write_text(_SPINIT)
        self._executor: Any = None
        self._served = 0
        self.last_failure = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def evaluate(
        self, names: Sequence[str], values: Floats, sweeps: Sequence[Measurement] | None = None
    ) -> Floats:
        """A row of results per row of `values`, over all sweeps; NaN where one failed.

        The packs depend on the candidates alone, so the number of jobs cannot change a result.
        """
        if self._served > _RECYCLE_AFTER * self._jobs:
            self._stop()
            self._served = 0
        sweeps = sweeps or self._sweeps
        packed = [self._pack(sweep, names, values, len(sweeps)) for sweep in sweeps]
        packs = [pack for own, _ in packed for pack in own]
        self._served += sum(len(pack.values) for pack in packs)
        results = iter(self._settle(packs))
        return np.hstack([np.vstack([next(results) for _ in own])[rows] for own, rows in packed])

    def _pack(
        self, sweep: Measurement, names: Sequence[str], values: Floats, sweeps: int
    ) -> tuple[list[Pack], Indices]:
        """The packs of one sweep, and the row of their results that each candidate gets."""
        rows = np.arange(len(values))
        if sweep.ignores:
            values = values[:, [name not in sweep.ignores for name in names]]
            names = [name for name in names if name not in sweep.ignores]
            seen: dict[bytes, int] = {}
            rows = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in values])
            values = values[np.unique(rows, return_index=True)[1]]
        whole = Pack(self._transistor, sweep, tuple(names), values)
        return whole.split(_pack_count(len(values), sweep.alternating, sweeps)), rows

    def _settle(self, packs: list[Pack]) -> list[Floats]:
        """Halve each failed pack until the candidates at fault stand alone."""
        settled = []
        for pack, outcome in zip(packs, self._run(packs), strict=True):
            if not isinstance(outcome, str):
                settled.append(outcome)
            elif len(pack.values) > 1:
                settled.append(np.vstack(self._settle(pack.split(2))))
            else:
                self.last_failure = outcome
                settled.append(np.full((1, pack.sweep.size), np.nan))
        return settled

    def _run(self, packs: list[Pack]) -> list[Floats | str]:
        outcomes: list[Floats | str] = []
        try:
            futures = [self._workers().submit(resident.sweep, pack) for pack in packs]
            for pack, future in zip(packs, futures, strict=True):
                work = len(pack.values) * pack.sweep.points
                outcomes.append(future.result(_SECONDS_PER_PACK + _SECONDS_PER_POINT * work))
        except (BrokenExecutor, TimeoutError) as error:
            self._stop()
            if len(packs) == 1:
                return ["ngspice hung" if isinstance(error, TimeoutError) else "ngspice crashed"]
            # A lost worker takes the others' packs with it: run them singly to place the blame.
            outcomes += [self._run([pack])[0] for pack in packs[len(outcomes) :]]
        return outcomes

    def _workers(self) -> Any:
        if self._executor is None:
            setting = (self._toolchain, self._transistor.osdi, Path(self._folder.name), os.getpid())
            self._executor = ProcessPoolExecutor(
                self._jobs, initializer=resident.start_worker, initargs=setting, env=_ONE_THREAD
            )
        return self._executor

    def _stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None
