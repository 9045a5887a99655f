"""From a MOSFET's I-V curves to a validated SPICE model.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from spiceloop.api import check, circuit, compare, export, extract, read
else:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        """The functions and the version are found on demand, as every worker imports this."""
        if name == "__version__":
            from spiceloop.core.version import version

            return version()
        if name not in __all__:
            raise AttributeError(f"module 'spiceloop' has no attribute {name!r}")
        from spiceloop import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
