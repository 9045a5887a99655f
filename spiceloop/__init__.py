"""From a MOSFET's I-V curves to a validated SPICE model.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from typing import TYPE_CHECKING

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
__version__: str

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> str:
        """`__version__` is found on demand: it may take git, and every worker imports this."""
        if name != "__version__":
            raise AttributeError(f"module 'spiceloop' has no attribute {name!r}")
        from spiceloop.core.version import version

        return version()
