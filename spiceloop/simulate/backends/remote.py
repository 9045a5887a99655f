"""What runs on a Dask worker. It uses its own ngspice, and reads no file of the client's."""

import socket
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from spiceloop.core.errors import ToolchainError
from spiceloop.core.version import version
from spiceloop.simulate import resident
from spiceloop.simulate.backends.local import LocalBackend
from spiceloop.spice.loader import this_platform
from spiceloop.toolchain.toolchain import Toolchain, find_toolchain

_SECONDS_ABANDONED = 3600  # a client that was killed releases nothing


@dataclass
class _ClientState:
    initializer: Callable[[], None]
    idle: list[LocalBackend] = field(default_factory=list)  # a process for each of Dask's threads
    used: float = field(default_factory=time.monotonic)


_clients: dict[str, _ClientState] = {}
_lock = threading.RLock()


def versions(toolchain: Toolchain) -> dict[str, str]:
    """What client and worker must have in common to give the same currents."""
    return {
        "spiceloop": version(),
        "ngspice": toolchain.version,
        "the platform": this_platform(),
    }


def register(client: str, required: dict[str, str], model: bytes | None) -> None:
    if client in _clients:
        return
    try:
        toolchain = find_toolchain()
    except ToolchainError as error:
        raise _refusal(error) from None
    for part, own in versions(toolchain).items():
        if own != required[part]:
            raise _refusal(
                f"it has {part} {own}, and the client has {required[part]}. Give both the same, "
                "or take that worker out of the cluster."
            )
    if model is not None and not toolchain.osdi:
        raise _refusal("its ngspice lacks OSDI. Run `spiceloop setup` there.")
    with _lock:
        for name, state in list(_clients.items()):
            if time.monotonic() - state.used > _SECONDS_ABANDONED:
                release(name)
        _clients.setdefault(client, _ClientState(partial(_start_ngspice, toolchain, model)))


def run(
    client: str, call: Callable[[], Any], seconds: float | None, registration: Any = None
) -> Any:
    """None if the client is new here, and has not sent the other arguments of `register`."""
    if registration:
        register(client, *registration)
    with _lock:
        if (state := _clients.get(client)) is None:
            return None
        backend = state.idle.pop() if state.idle else LocalBackend(state.initializer)
    try:
        result = backend.start(call, seconds)()
    except BaseException as error:
        backend.close()
        raise _refusal(error) if isinstance(error, ToolchainError) else error from None
    with _lock:
        state.idle.append(backend)
        state.used = time.monotonic()
        if _clients.get(client) is not state:  # it was released meanwhile
            backend.close()
    return result


def release(client: str) -> None:
    with _lock:
        if state := _clients.pop(client, None):
            for backend in state.idle:
                backend.close()


def _start_ngspice(toolchain: Toolchain, model: bytes | None) -> None:
    osdi = Path(tempfile.gettempdir(), "model.osdi")  # the process's own folder
    if model is not None:
        osdi.write_bytes(model)
    resident.start(toolchain, None if model is None else osdi)


def _refusal(cause: object) -> ToolchainError:
    return ToolchainError(f"The Dask worker on {socket.gethostname()} refuses: {cause}")
