"""The ngspice library that stays loaded in a worker. No other module touches PySpice."""

import ctypes
import itertools
import logging
import os
import signal
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.simulate.deck import Pack
from spiceloop.simulate.messages import complaint
from spiceloop.simulate.toolchain import Toolchain


class Resident:
    """One per process: libngspice keeps global state."""

    def __init__(self, toolchain: Toolchain, osdi: Path | None) -> None:
        from PySpice.Spice.NgSpice import Shared

        logging.getLogger("PySpice").setLevel(logging.CRITICAL)
        for path in toolchain.preload:
            ctypes.CDLL(str(path), ctypes.RTLD_GLOBAL)
        # PySpice passes this path through str.format.
        escaped = str(toolchain.library).replace("{", "{{").replace("}", "}}")
        Shared.NgSpiceShared.LIBRARY_PATH = escaped
        self._ffi = Shared.ffi
        self._serial = itertools.count()
        self._spice: Any = Shared.NgSpiceShared.new_instance()
        if osdi:
            self._command(f"osdi '{osdi}'")

    def sweep(self, pack: Pack) -> Floats | str:
        """The results, a row per candidate; or ngspice's reason for not giving them all."""
        count, sweep = len(pack.values), pack.sweep
        with suppress(NameError):
            self._spice.load_circuit(pack.render(next(self._serial)))
        said = self._spice.stderr + "\n" + self._command(sweep.analysis)
        names = [f"v{k}{ammeter}#branch" for k in range(count) for ammeter in sweep.ammeters]
        readings = np.concatenate([self._vector(name) for name in names])
        self._command("destroy all")
        self._command("remcirc")
        if len(readings) != count * sweep.size or not np.isfinite(readings).all():
            return complaint(said)
        return sweep.result(readings.reshape(count, -1))

    def _command(self, command: str) -> str:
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


_resident: Resident


def start_worker(toolchain: Toolchain, osdi: Path | None, folder: Path, parent: int) -> None:
    """Load ngspice in this process. `folder` holds its `spinit` and takes its log files."""
    global _resident
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers on Ctrl-C
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    os.chdir(folder)
    os.environ["SPICE_SCRIPTS"] = str(folder)
    _resident = Resident(toolchain, osdi)
    for stream in (1, 2):  # models and crashes print past PySpice
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


def sweep(pack: Pack) -> Floats | str:
    return _resident.sweep(pack)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
