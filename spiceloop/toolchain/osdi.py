"""What a compiled model says of itself: its modules, their pins, parameters and defaults.

Loading a model runs its code, so this file runs as a script in a process of its own. It imports
nothing of spiceloop. The structures are those of OSDI 0.3, which later ones extend.
"""

import ctypes as c
import json
import sys
from dataclasses import dataclass
from typing import Any

_KINDS = ("real", "integer", "string")
_OF_INSTANCE = 4  # the flag of `access`
_U32, _POINTER = c.c_uint32, c.c_void_p


@dataclass(frozen=True)
class Declared:
    """A parameter, spelled as in the source."""

    name: str
    meaning: str
    unit: str
    kind: str  # one of _KINDS, or "array"
    of_instance: bool
    default: float


@dataclass(frozen=True)
class Module:
    name: str
    pins: list[str]  # in lower case, as are the keys of `parameters`
    thermal: list[str]  # those of the pins that carry a temperature
    parameters: dict[str, Declared]  # by name and by alias


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class _OsdiNode(c.Structure):
    _fields_ = (
        *_fields(c.c_char_p, "name units residual_units"),
        ("offsets", _U32 * 4),
        ("is_flow", c.c_bool),
    )


class _OsdiParameter(c.Structure):
    _fields_ = (
        ("names", c.POINTER(c.c_char_p)),
        ("aliases", _U32),
        *_fields(c.c_char_p, "description units"),
        *_fields(_U32, "flags length"),
    )


class _Descriptor(c.Structure):
    _fields_ = (
        ("name", c.c_char_p),
        *_fields(_U32, "node_count pin_count"),
        ("nodes", c.POINTER(_OsdiNode)),
        *_fields(_POINTER, "jacobian_count jacobian collapsible_count collapsible"),  # padded
        *_fields(_POINTER, "collapsed_offset noise"),
        *_fields(_U32, "noise_count parameter_count instance_count opvar_count"),
        ("parameters", c.POINTER(_OsdiParameter)),
        ("offsets", _U32 * 5),
        *_fields(_U32, "instance_size model_size"),
        ("access", c.CFUNCTYPE(_POINTER, _POINTER, _POINTER, _U32, _U32)),
        ("setup_model", c.CFUNCTYPE(None, *[_POINTER] * 4)),
        ("setup_instance", c.CFUNCTYPE(None, *[_POINTER] * 3, c.c_double, _U32, *[_POINTER] * 2)),
        ("evaluators", _POINTER * 11),
    )


def _text(raw: bytes | None) -> str:
    return " ".join((raw or b"").decode(errors="replace").split())


def _describe(module: _Descriptor) -> list[object]:
    """Setting up a model and an instance that were given nothing fills in the defaults."""
    model, instance, outcome, empty = (
        c.create_string_buffer(size) for size in (module.model_size, module.instance_size, 16, 8)
    )
    simulator = (_POINTER * 4)(*[c.addressof(empty)] * 4)
    module.setup_model(empty, model, simulator, outcome)
    module.setup_instance(empty, instance, model, 300.15, module.pin_count, simulator, outcome)
    rows: dict[str, list[object]] = {}
    for index, entry in enumerate(module.parameters[: module.parameter_count]):
        names = [_text(name) for name in entry.names[: entry.aliases + 1]]
        kind, own = "array" if entry.length else _KINDS[entry.flags & 3], entry.flags >> 30 == 1
        default = 0.0
        if kind in ("real", "integer"):
            address = module.access(instance, model, index, _OF_INSTANCE * own)
            default = (c.c_double if kind == "real" else c.c_int32).from_address(address).value
        row = [names[0], _text(entry.description), _text(entry.units), kind, own, default]
        rows |= {name.lower(): row for name in names if not name.startswith("$")}
    pins = [(_text(node.name).lower(), node.units) for node in module.nodes[: module.pin_count]]
    thermal = [name for name, units in pins if units == b"K"]
    return [_text(module.name), [name for name, _ in pins], thermal, rows]


def _main(path: str) -> None:
    library = c.CDLL(path)
    if not hasattr(library, "OSDI_DESCRIPTORS"):
        sys.exit("it is no OSDI model")
    major, minor = (_U32.in_dll(library, f"OSDI_VERSION_{n}").value for n in ("MAJOR", "MINOR"))
    if (major, minor) < (0, 3) or major:
        sys.exit(f"it has OSDI version {major}.{minor}, not 0.3 or a later 0.x")
    quiet = c.CFUNCTYPE(None, _POINTER, _POINTER, _U32)(lambda *_: None)
    if hasattr(library, "osdi_log"):
        _POINTER.in_dll(library, "osdi_log").value = c.cast(quiet, _POINTER).value
    size = (
        _U32.in_dll(library, "OSDI_DESCRIPTOR_SIZE").value if minor > 3 else c.sizeof(_Descriptor)
    )
    first = c.addressof(_Descriptor.in_dll(library, "OSDI_DESCRIPTORS"))
    count = _U32.in_dll(library, "OSDI_NUM_DESCRIPTORS").value
    found = [_describe(_Descriptor.from_address(first + k * size)) for k in range(count)]
    print(f"\n{json.dumps(found)}")


if __name__ == "__main__":
    _main(sys.argv[1])
