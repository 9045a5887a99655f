"""All that a run found, as the report and the result files need it."""

from dataclasses import dataclass

from spiceloop.arrays import Floats
from spiceloop.curves.curve import Curve, Device
from spiceloop.fit.metrics import Comparison, mean_errors
from spiceloop.fit.plan import Plan
from spiceloop.fit.state import State
from spiceloop.validate.inverter import Inverter


@dataclass(frozen=True)
class DeviceFit:
    """One device's curves beside the currents of the exported library."""

    device: Device
    curves: list[Curve]
    comparison: Comparison
    model: Floats

    @property
    def errors(self) -> dict[str, float]:
        return self.comparison.errors(self.model)


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    state: State
    values: dict[str, float]
    library: str
    fits: list[DeviceFit]
    inverter: Inverter
    warnings: list[str]
    failure: str | None  # why the run failed, although it has a card
    versions: dict[str, str]
    seconds: float

    @property
    def metrics(self) -> dict[str, float]:
        return mean_errors([fit.errors for fit in self.fits])
