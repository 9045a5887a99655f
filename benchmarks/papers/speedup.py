"""Li's model of a parallel generation, eq. 3 to 7, with times measured here."""

import time
from dataclasses import dataclass
from statistics import median

import numpy as np

from benchmarks.papers.lab import Lab
from benchmarks.papers.li import devices
from benchmarks.papers.page import Findings, table
from benchmarks.store import remembered
from spiceloop.simulate.analyses import Sweep
from spiceloop.simulate.batch import load_transistor
from spiceloop.simulate.simulator import Simulator
from spiceloop.toolchain.toolchain import find_toolchain

POPULATION = 192  # sixteen islands of twelve


@dataclass(frozen=True)
class Generation:
    population: int
    evaluation: float  # Tf, seconds per candidate
    communication: float  # Tc, seconds per message

    def seconds(self, processors: float) -> float:
        """Eq. 3."""
        return 5 * processors * self.communication + self.population * self.evaluation / processors

    def speedup(self, processors: float) -> float:
        """Eq. 5."""
        return self.population * self.evaluation / self.seconds(processors)

    def efficiency(self, processors: float) -> float:
        """Eq. 6."""
        return self.speedup(processors) / processors

    def processors(self, efficiency: float = 0.5) -> float:
        """Eq. 7. At an efficiency of one half this is eq. 4, the fastest number."""
        work = self.population * self.evaluation / (5 * self.communication)
        return ((1 - efficiency) / efficiency * work) ** 0.5


def study(lab: Lab) -> Findings:
    one, two, message = remembered(lab.store("timing"), _measure, lab.size(15))
    models = {"Paper, 16 devices": Generation(800, 0.068, 0.032)}
    models["Here, 4 devices"] = Generation(POPULATION, one / POPULATION, message)
    measured = ("2.48, 4.87 and 7.66 on 4, 8 and 16", f"{one / two:.2f} on 2")
    rows = [
        [name, m.population, 1e3 * m.evaluation, 1e3 * m.communication, m.processors(),
         m.processors(0.8), *map(m.speedup, (2, 8, 16)), seen]
        for (name, m), seen in zip(models.items(), measured, strict=True)
    ]  # fmt: skip
    header = ["", "n", "Tf (ms)", "Tc (ms)", "Fastest p", "p at 80 % efficiency"]
    header += ["Predicted speed-up on 2", "On 8", "On 16", "Measured"]
    return Findings(details={"Li: the model of the speed-up": table(header, rows)})


def _measure(rounds: int) -> list[float]:
    """Seconds for a generation on one worker and on two, and for a message and its answer."""
    plan, toolchain = devices(4).having(method="li-islands").plan(), find_toolchain()
    transistor = load_transistor(toolchain, plan.model, "n")
    sweeps = [Sweep.of(target.curves) for target in plan.targets]
    nothing = [Sweep.over(plan.features.device, np.zeros((3, 1)))]
    guess = np.array(list(plan.guess.values()))
    results = []
    for work, jobs, count in ((sweeps, 1, POPULATION), (sweeps, 2, POPULATION), (nothing, 1, 1)):
        values = guess * np.linspace(1, 1.01, count)[:, None]
        with Simulator(toolchain, transistor, work, jobs) as simulator:
            times = []
            for _ in range(rounds + 1):
                began = time.perf_counter()
                simulator.evaluate(list(plan.guess), values)
                times.append(time.perf_counter() - began)
        results.append(median(times[1:]))
    return results
