"""The errors that spiceloop raises on purpose. Each message gives the cause and the remedy."""


class SpiceloopError(Exception):
    """A failure that has a message for the user; the command line exits with 1."""


class InputError(SpiceloopError):
    """Bad data, recipe or option; the command line exits with 2."""


class ToolchainError(SpiceloopError):
    """ngspice or a compiled model is missing or unusable."""


class SimulationError(SpiceloopError):
    """ngspice ran, but did not give the results that were asked for."""
