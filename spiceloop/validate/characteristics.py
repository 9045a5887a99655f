"""A transistor's standard curves, and the figures that are read off them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spiceloop.toolchain.toolchain import Toolchain
from spiceloop.validate.bench import BiasPath, Trace
from spiceloop.validate.circuits.circuits import Instance
from spiceloop.validate.domain import Corner

_STEPS = 100


@dataclass(frozen=True)
class Characteristics:
    """With the body at the source, and a pMOS mirrored into an nMOS."""

    transfer: list[Trace]  # at a low drain voltage and at the supply
    output: list[Trace]  # with the gate at 60 % of the supply and at the supply

    @classmethod
    def of(cls, toolchain: Toolchain, part: Instance, supply: float, temp: float) -> Self:
        corner, full = Corner(part.w, part.l, temp), (0.0, supply)
        lines = [BiasPath.at(corner, drain, full) for drain in (min(0.05, supply / 10), supply)]
        lines += [BiasPath.at(corner, full, gate) for gate in (0.6 * supply, supply)]
        traces = part.bench(toolchain).run(lines, [temp], _STEPS)
        return cls(traces[:2], traces[2:])

    @property
    def figures(self) -> dict[str, float]:
        """In SI units. A threshold outside the sweep is left out."""
        low, high = self.transfer
        found = {
            "on_current": high.drain[-1],
            "on_current_per_width": high.drain[-1] / high.corner.w,
            "off_current": high.drain[0],
            "threshold": low.threshold,
            "dibl": (low.threshold - high.threshold) / (high.volts - low.volts)[0, 0],
            "peak_gm": np.gradient(high.drain, high.volts[1]).max(),
        }
        return {key: float(value) for key, value in found.items() if np.isfinite(value)}
