"""From a MOSFET's I-V curves to a validated SPICE model.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from spiceloop.api import check, circuit, compare, export, extract, read
from spiceloop.core.errors import InputError, SimulationError, SpiceloopError, ToolchainError
from spiceloop.result import CircuitError, Result

__all__ = [
    "CircuitError",
    "InputError",
    "Result",
    "SimulationError",
    "SpiceloopError",
    "ToolchainError",
    "check",
    "circuit",
    "compare",
    "export",
    "extract",
    "read",
]
