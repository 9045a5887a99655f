"""Gets a run's figures drawn, by a fork that has loaded matplotlib while the fit ran."""

import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self

from spiceloop.fit.running.state import State
from spiceloop.measurements.iv.scores import CapacitanceScore, DeviceScore
from spiceloop.report.forking import CAN_FORK, fork
from spiceloop.simulate.child import BROKEN, Line
from spiceloop.validate.checks.verdict import Check
from spiceloop.validate.circuits.inverter import Inverter
from spiceloop.validate.scaling import Series

Pictures = tuple[dict[str, str | None], dict[str, bytes]]  # each figure's URL, and their files


@dataclass(frozen=True)
class Scene:
    devices: Mapping[str, DeviceScore]  # those that get a figure, by its name
    scores: Sequence[DeviceScore]
    held_out: Sequence[DeviceScore]
    capacitances: Sequence[CapacitanceScore]
    leakage: bool
    series: Sequence[Series]
    checks: Sequence[Check]
    inverter: Inverter
    state: State
    kind: str | None  # of the files, if any are asked for
    jobs: int


class Painter:
    """Without a second job, or if the fork is lost, it draws in this process."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._stack = jobs, ExitStack()
        self._line: Line | None = None

    def __enter__(self) -> Self:
        # The fork of a run in another thread would hold this one's files open, and its lock.
        in_main = threading.current_thread() is threading.main_thread()
        if CAN_FORK and in_main and self._jobs > 1 and "matplotlib" not in sys.modules:
            with suppress(OSError):  # no room for another process
                self._line = fork(self._stack, _serve)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def paint(self, scene: Scene) -> Pictures:
        if self._line:
            with suppress(*BROKEN):
                self._line.send(scene)
                return self._line.receive()
        from spiceloop.report.drawing import draw

        return draw(scene)


def _serve(line: Line) -> None:
    from spiceloop.report.drawing import draw, rehearse

    rehearse()
    line.send(draw(line.receive()))
