"""Memory and speed over a million evaluations."""

import sys
import tempfile
import time
from contextlib import suppress

import psutil

from benchmarks.papers.page import Findings, table
from benchmarks.speed.bench import Bench, main
from spiceloop.fit.request import make_request
from spiceloop.progress import Progress
from spiceloop.resources import bundled_devices
from spiceloop.run import run

_PARTS, _SAMPLES = 5, 100  # of the run, and in each part
_MEGABYTES, _FLAT, _STEADY = 400, 1.1, 0.9


class _Gauge(Progress):
    """Samples evaluations, seconds, and the megabytes of the largest worker and the driver."""

    def __init__(self) -> None:
        self.samples, self._driver = [], psutil.Process()

    def advance(self, stage: str, evaluations: int, budget: int, error: float) -> None:
        if evaluations >= len(self.samples) * budget / (_PARTS * _SAMPLES):
            sizes = [0.0]
            for child in self._driver.children():
                with suppress(psutil.Error):
                    sizes.append(child.memory_info().rss / 1e6)
            own = self._driver.memory_info().rss / 1e6
            self.samples.append((evaluations, time.perf_counter(), max(sizes), own))


def endurance(bench: Bench) -> Findings:
    """One long search."""
    parts = bench.once("endurance", _measure, bench.size(1_000_000, 25_000))
    _, rates, workers, drivers = zip(*parts, strict=True)
    growth = max(max(sizes[-2:]) / max(sizes[:-2]) for sizes in (workers, drivers))
    kept = rates[-1] / rates[0]
    targets = [
        (f"Under {_MEGABYTES} MB per worker", f"{max(workers):.0f} MB", max(workers) < _MEGABYTES),
        (
            f"Flat memory: the peak of the last two fifths within {_FLAT} times the earlier one",
            f"{growth:.2f}",
            growth <= _FLAT,
        ),
        (f"The last fifth at least {_STEADY} as fast as the first", f"{kept:.2f}", kept >= _STEADY),
    ]
    header = ["Up to evaluation", "Candidates per second", "Largest worker (MB)", "Driver (MB)"]
    return Findings({"endurance": table(header, parts)}, targets=targets)


def _measure(budget: int) -> list[list[float]]:
    curves = bundled_devices()["oshape"].with_name("curves.csv")
    options = {"stages": [{"name": "all", "search": "de-pso"}], "budget": budget, "jobs": 2}
    with tempfile.TemporaryDirectory() as out:
        run(make_request([curves], {**options, "out": out}), gauge := _Gauge())
    parts, count = [], len(gauge.samples) // _PARTS
    for at in range(_PARTS):
        evaluations, seconds, workers, drivers = zip(
            *gauge.samples[at * count : (at + 1) * count], strict=True
        )
        rate = (evaluations[-1] - evaluations[0]) / (seconds[-1] - seconds[0])
        parts.append([evaluations[-1], rate, max(workers), max(drivers)])
    return parts


if __name__ == "__main__":
    sys.exit(main("endurance targets", [endurance]))
