"""The ngspice library that stays loaded in a worker. No other module touches PySpice."""

import ctypes
import itertools
import logging
import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import ToolchainError
from spiceloop.simulate.analyses import Pack
from spiceloop.simulate.child import Line
from spiceloop.simulate.messages import complaint
from spiceloop.toolchain.toolchain import Toolchain

_SPINIT = "set num_threads=1\nset no_mem_check\n"


class Resident:
    """One per process: libngspice keeps global state."""

    def __init__(self, toolchain: Toolchain, osdi: Path | None, folder: Path) -> None:
        """The process moves to `folder`, which takes ngspice's start-up file and its logs."""
        from PySpice.Spice.NgSpice import Shared

        (folder / "spinit").write_text(_SPINIT)
        os.chdir(folder)
        os.environ["SPICE_SCRIPTS"] = str(folder)
        logging.getLogger("PySpice").setLevel(logging.CRITICAL)
        for path in toolchain.preload:
            ctypes.CDLL(str(path), ctypes.RTLD_GLOBAL)
        # PySpice passes this path through str.format.
        escaped = str(toolchain.library).replace("{", "{{").replace("}", "}}")
        Shared.NgSpiceShared.LIBRARY_PATH = escaped
        self._ffi = Shared.ffi
        self._serial = itertools.count()
        self._spice: Any = Shared.NgSpiceShared.new_instance()
        if osdi and "error" in (said := self.command(f"osdi '{osdi}'")).lower():
            raise ToolchainError(f"ngspice cannot load the compiled model: {complaint(said)}")

    def render(self, pack: Pack) -> str:
        return pack.render(next(self._serial))

    def load(self, netlist: str) -> str:
        """Returns what ngspice had to say against it, as `command` does."""
        with suppress(NameError):
            self._spice.load_circuit(netlist)
        return str(self._spice.stderr)

    def sweep(self, pack: Pack) -> Floats | str:
        """The results, a row per candidate; or ngspice's reason for not giving them all."""
        count, sweep = len(pack.values), pack.sweep
        said = self.load(self.render(pack)) + "\n" + self.command(sweep.analysis)
        names = [f"v{k}{ammeter}#branch" for k in range(count) for ammeter in sweep.ammeters]
        readings = np.concatenate([self._vector(name) for name in names])
        self.command("destroy all")
        self.command("remcirc")
        if len(readings) != count * sweep.size or not np.isfinite(readings).all():
            return complaint(said)
        return sweep.result(readings.reshape(count, -1))

    def command(self, command: str) -> str:
        # PySpice raises a NameError for any line on stderr, so success is judged by the vectors.
        with suppress(NameError):
            self._spice.exec_command(command)
        return str(self._spice.stderr)

    def _vector(self, name: str) -> Floats:
        """A view of ngspice's memory; of a complex vector, its imaginary part.

        PySpice's own accessor costs more than the sweep.
        """
        vector = self._spice._ngspice_shared.ngGet_Vec_Info(name.encode())
        if vector == self._ffi.NULL or vector.v_length == 0:
            return np.empty(0)
        if vector.v_realdata == self._ffi.NULL:
            return np.frombuffer(self._ffi.buffer(vector.v_compdata, 16 * vector.v_length))[1::2]
        return np.frombuffer(self._ffi.buffer(vector.v_realdata, 8 * vector.v_length))


def serve(line: Line, folder: Path) -> None:
    """A worker's life: say why ngspice does not start, or nothing; then answer each pack."""
    with suppress(ImportError):  # while the driver plans; `Resident` reports a failure
        import_module("PySpice.Spice.NgSpice.Shared")
    toolchain, osdi = line.receive()
    try:
        resident = Resident(toolchain, osdi, folder)
    except Exception as error:
        line.send(str(error) or type(error).__name__)
        return
    line.send("")
    while True:
        line.send(resident.sweep(line.receive()))
