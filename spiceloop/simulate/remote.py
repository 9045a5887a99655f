"""What runs on a Dask worker. It uses its own ngspice, and reads no file of the client's."""

import platform
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from spiceloop.core.errors import ToolchainError
from spiceloop.core.version import version
from spiceloop.simulate.analyses import Pack
from spiceloop.simulate.workers import Outcome, Workers
from spiceloop.toolchain.toolchain import Toolchain, find_toolchain

_SECONDS_ABANDONED = 3600  # a client that was killed releases nothing


@dataclass(frozen=True)
class Order:
    """One client's fit."""

    name: str
    makeup: dict[str, str]
    compiled: bool  # it comes with a model


def makeup(toolchain: Toolchain) -> dict[str, str]:
    """What client and worker must have in common to give the same currents."""
    return {
        "spiceloop": version(),
        "ngspice": toolchain.version,
        "the platform": f"{platform.system()} {platform.machine()}",
    }


class _Shop:
    """An order's model, and an ngspice process for each thread that works on it."""

    def __init__(self, order: Order, model: bytes) -> None:
        self._toolchain = find_toolchain()
        for part, own in makeup(self._toolchain).items():
            if own != order.makeup[part]:
                raise ToolchainError(
                    f"it has {part} {own}, and the client has {order.makeup[part]}. Give both the "
                    "same, or take that worker out of the cluster."
                )
        if order.compiled and not self._toolchain.osdi:
            raise ToolchainError("its ngspice lacks OSDI. Run `spiceloop setup` there.")
        self._folder = tempfile.TemporaryDirectory(prefix="spiceloop-")
        self._osdi = Path(self._folder.name, "model.osdi") if order.compiled else None
        if self._osdi:
            self._osdi.write_bytes(model)
        self._idle: list[Workers] = []
        self._open, self.used = True, time.monotonic()

    def sweep(self, pack: Pack) -> Outcome:
        with _lock:
            workers = self._idle.pop() if self._idle else Workers(self._toolchain, self._osdi, 1)
        [outcome] = workers.run([pack])
        with _lock:
            self._idle.append(workers)
            self.used = time.monotonic()
            if not self._open:
                self.close()
        return outcome

    def close(self) -> None:
        self._open = False
        while self._idle:
            self._idle.pop().close()
        self._folder.cleanup()


_shops: dict[str, _Shop] = {}
_lock = threading.RLock()


def admit(order: Order, model: bytes) -> None:
    with _lock:
        for name, shop in list(_shops.items()):
            if time.monotonic() - shop.used > _SECONDS_ABANDONED:
                release(name)
        if order.name not in _shops:
            with _refusing():
                _shops[order.name] = _Shop(order, model)


def sweep(order: Order, pack: Pack, model: bytes | None) -> Outcome | None:
    """None if the order is new here, and came without its model."""
    if model is not None:
        admit(order, model)
    if (shop := _shops.get(order.name)) is None:
        return None
    with _refusing():
        return shop.sweep(pack)


def release(name: str) -> None:
    with _lock:
        if shop := _shops.pop(name, None):
            shop.close()


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except ToolchainError as error:
        raise ToolchainError(
            f"The Dask worker on {socket.gethostname()} refuses: {error}"
        ) from None
