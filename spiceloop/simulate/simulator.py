"""Candidates in, currents out. Packing, the workers and their failures stay behind this seam."""

import math
from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np

from spiceloop.core.arrays import Floats, Indices
from spiceloop.models.card import Transistor
from spiceloop.simulate.analyses import Analysis, Pack
from spiceloop.simulate.cluster import Cluster
from spiceloop.simulate.workers import Lost, Outcome, Workers
from spiceloop.toolchain.toolchain import Toolchain

PACK_SIZE = 32
_CORES = 32  # packs are halved until a batch has as many, unless they would get too small
_METER_PACK_SIZE = 4  # a C-V sweep has a transistor for every point

Batch = list[tuple[list[Pack], Indices]]  # for each sweep: its packs, and each candidate's row


class Runner(Protocol):
    def start(self, packs: Sequence[Pack]) -> None:
        """Take up packs that `run` will ask for."""

    def run(self, packs: Sequence[Pack]) -> list[Outcome]: ...

    def close(self) -> None: ...


class Simulator:
    """Sweeps candidates in `jobs` processes here, or on the workers of a Dask `scheduler`."""

    def __init__(
        self,
        toolchain: Toolchain,
        transistor: Transistor,
        sweeps: Sequence[Analysis],
        jobs: int,
        scheduler: str | None = None,
    ) -> None:
        self._transistor, self._sweeps = transistor, sweeps
        self.runner: Runner = (
            Cluster(scheduler, toolchain, transistor.osdi)
            if scheduler
            else Workers(toolchain, transistor.osdi, jobs)
        )
        self.last_failure = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.runner.close()

    def evaluate(
        self, names: Sequence[str], values: Floats, sweeps: Sequence[Analysis] | None = None
    ) -> Floats:
        """A row of results per row of `values`, over all sweeps; NaN where one failed."""
        return self.finish(self.pack(names, values, sweeps or self._sweeps))

    def pack(self, names: Sequence[str], values: Floats, sweeps: Sequence[Analysis]) -> Batch:
        return make_packs(self._transistor, sweeps, names, values)

    def start(self, batch: Batch) -> None:
        """Set the workers to it without waiting. That changes no result."""
        self.runner.start([pack for own, _ in batch for pack in own])

    def finish(self, batch: Batch) -> Floats:
        """As `evaluate`."""
        results = iter(self._settle([pack for own, _ in batch for pack in own]))
        return np.hstack([np.vstack([next(results) for _ in own])[rows] for own, rows in batch])

    def _settle(self, packs: list[Pack], again: bool = True) -> list[Floats]:
        """A pack whose worker was lost runs `again` as it is, so that bad luck changes no digit."""
        outcomes = self.runner.run(packs)
        if again and (lost := [at for at, got in enumerate(outcomes) if isinstance(got, Lost)]):
            for at, outcome in zip(lost, self.runner.run([packs[at] for at in lost]), strict=True):
                outcomes[at] = outcome
        return [
            self._blame(pack, outcome) if isinstance(outcome, str) else outcome
            for pack, outcome in zip(packs, outcomes, strict=True)
        ]

    def _blame(self, pack: Pack, reason: str) -> Floats:
        """Split a failed pack until the candidates at fault stand alone."""
        if len(pack.values) == 1:
            self.last_failure = reason
            return np.full((1, pack.sweep.size), np.nan)
        if isinstance(reason, Lost):  # each halving would cost a worker, or a whole time limit
            return np.vstack(self._settle(pack.split(len(pack.values)), again=False))
        return np.vstack(self._settle(pack.split(2)))


def make_packs(
    transistor: Transistor, sweeps: Sequence[Analysis], names: Sequence[str], values: Floats
) -> Batch:
    """They depend on the batch alone, so neither `jobs` nor a cluster changes a result."""
    packed = []
    for sweep in sweeps:
        own, distinct, rows = tuple(names), values, np.arange(len(values))
        if sweep.ignores:
            own = tuple(name for name in names if name not in sweep.ignores)
            distinct = values[:, [name not in sweep.ignores for name in names]]
            seen: dict[bytes, int] = {}
            rows = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in distinct])
            distinct = distinct[np.unique(rows, return_index=True)[1]]
        count = _pack_count(len(distinct), sweep.alternating, len(sweeps))
        packed.append((Pack(transistor, sweep, own, distinct).split(count), rows))
    return packed


def _pack_count(candidates: int, alternating: bool, sweeps: int) -> int:
    """For each sweep of a batch. A pack costs as much as five more candidates in it."""
    if alternating:
        return math.ceil(candidates / _METER_PACK_SIZE)
    count = math.ceil(candidates / PACK_SIZE)
    while count * sweeps < _CORES and candidates >= count * (8 if count * sweeps == 1 else 32):
        count *= 2
    return count
