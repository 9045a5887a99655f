"""Time per candidate on one core: the packed path beside one `ngspice -b` per candidate."""

import os
import statistics
import sys
import time

import numpy as np

import spiceloop
from spiceloop.fit.planning import make_plan
from spiceloop.fit.request import make_request
from spiceloop.fit.space import Space
from spiceloop.models import MODELS
from spiceloop.models.card import render_library
from spiceloop.simulate.batch import library_currents, load_transistor
from spiceloop.simulate.deck import Sweep
from spiceloop.simulate.pool import Simulator
from spiceloop.simulate.toolchain import find_toolchain

TARGET = 15  # for BSIM4
ROUNDS, POPULATION, GENERATIONS = 7, 50, 20


def measure(model: str) -> tuple[float, float]:
    """Median seconds per candidate, packed and alone. The two take turns, on the same cards."""
    curves, toolchain = spiceloop.read("oshape"), find_toolchain()
    plan = make_plan(make_request(["oshape"], {"model": model}), curves)
    space = Space([plan.table[name] for name in plan.fitted], plan.guess)
    transistor, sweep = load_transistor(toolchain, plan.model, "n"), Sweep.of(curves.curves)
    rng = np.random.default_rng(0)
    packed_times, lone_times = [], []
    with Simulator(toolchain, transistor, [sweep], jobs=1) as simulator:
        simulator.evaluate(space.names, space.values(space.point(plan.guess)[None]))
        for _ in range(ROUNDS):
            points = rng.random((GENERATIONS, POPULATION, len(plan.fitted)))
            began = time.perf_counter()
            for population in points:
                packed = simulator.evaluate(space.names, space.values(population))
            packed_times.append((time.perf_counter() - began) / (GENERATIONS * POPULATION))

            began, alone = time.perf_counter(), []
            for row in space.values(points[-1]):
                values = dict(zip(space.names, row, strict=True))
                library = render_library("lone", transistor, values, sweep.device)
                alone.append(library_currents(toolchain, library, "lone", sweep)[0])
            lone_times.append((time.perf_counter() - began) / POPULATION)
            np.testing.assert_allclose(packed, alone, rtol=1e-4, atol=1e-13)
    return statistics.median(packed_times), statistics.median(lone_times)


def main() -> int:
    if hasattr(os, "sched_setaffinity"):  # workers and ngspice inherit it
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(f"oshape, populations of {POPULATION}, ngspice {find_toolchain().version}, one core")
    print(f"{'model':8}{'packed':>12}{'ngspice -b':>14}{'ratio':>8}")
    ratios = {}
    for model in MODELS:
        packed, alone = measure(model)
        ratios[model] = alone / packed
        print(
            f"{model:8}{1e3 * packed:9.3f} ms{1e3 * alone:11.2f} ms{ratios[model]:8.1f}", flush=True
        )
    met = ratios["bsim4"] >= TARGET
    print(f"Target for bsim4: {TARGET} times faster; {'met' if met else 'MISSED'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
