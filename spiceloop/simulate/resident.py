"""The ngspice library that stays loaded in a worker. No other module touches PySpice."""

import ctypes
import gc
import itertools
import logging
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import ToolchainError
from spiceloop.simulate.analyses import Pack
from spiceloop.simulate.messages import complaint
from spiceloop.toolchain.toolchain import Toolchain

_SPINIT = "set num_threads=1\nset no_mem_check\n"


class ResidentNgspice:
    """One per process: libngspice keeps global state."""

    def __init__(self, toolchain: Toolchain, osdi: Path | None) -> None:
        """The process moves to a new folder, which takes ngspice's start-up file and its logs."""
        from PySpice.Spice.NgSpice import Shared

        folder = Path(tempfile.mkdtemp())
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
        self._library = Shared.ffi.dlopen(str(toolchain.library))  # the same one that PySpice has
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
        vector = self._library.ngGet_Vec_Info(name.encode())
        if vector == self._ffi.NULL or vector.v_length == 0:
            return np.empty(0)
        if vector.v_realdata == self._ffi.NULL:
            return np.frombuffer(self._ffi.buffer(vector.v_compdata, 16 * vector.v_length))[1::2]
        return np.frombuffer(self._ffi.buffer(vector.v_realdata, 8 * vector.v_length))


ngspice: ResidentNgspice  # of this process, after `start`


def start(toolchain: Toolchain, osdi: Path | None) -> None:
    """The initializer of a worker."""
    global ngspice
    for stream in (1, 2):  # models and crashes print past PySpice
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    gc.set_threshold(50_000)  # as in the driver
    ngspice = ResidentNgspice(toolchain, osdi)


def sweep(pack: Pack) -> Floats | str:
    return ngspice.sweep(pack)
