"""From files to curves: choose the reader, add what the user states, and check the result."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from spiceloop.arrays import Floats
from spiceloop.curves.block import Block
from spiceloop.curves.curve import CURRENTS, TERMINALS, Capacitance, Curve, Curves, Device
from spiceloop.curves.mdm import is_mdm, read_mdm
from spiceloop.curves.mdm_capacitance import holds_capacitance, read_capacitance
from spiceloop.curves.sweeps import split_sweeps
from spiceloop.curves.table import read_table
from spiceloop.curves.text import read_text
from spiceloop.errors import InputError

_ASSUMED = {"vs": (0.0, "0 V"), "vb": (0.0, "0 V"), "temp": (27.0, "27 C")}
# Beyond these, a value is taken for a mistake of units.
LIMITS = (
    {
        "w": (1e-9, 0.1, "in metres, like 160e-9"),
        "l": (1e-9, 1e-2, "in metres, like 50e-9"),
        "temp": (-273.0, 600.0, "in degrees Celsius"),
        "m": (1.0, 1e9, "as the number of transistors in parallel"),
        "nf": (1.0, 1e6, "as the number of fingers"),
    }
    | dict.fromkeys(CURRENTS, (-1e4, 1e4, "in amperes"))
    | dict.fromkeys(TERMINALS, (-2e3, 2e3, "in volts"))
)


def read_files(paths: Sequence[Path], given: Mapping[str, float]) -> Curves:
    """Read every file. `given` holds biases, sizes or a temperature that the files lack."""
    curves: list[Curve] = []
    capacitances: list[Capacitance] = []
    noted: dict[str, dict[str, None]] = {}
    seen: set[Path] = set()
    used: set[str] = set()
    for path in paths:
        text = read_text(path)
        if path.resolve() in seen:
            raise InputError(f"{path}: named twice. Name each file once.")
        seen.add(path.resolve())
        if is_mdm(text) and holds_capacitance(text):
            capacitances += read_capacitance(path, text, given)
            continue
        for block in read_mdm(path, text) if is_mdm(text) else read_table(path, text):
            notes = list(block.notes)
            columns = _complete(path, block, given, notes)
            used |= given.keys() - block.columns.keys()
            found = _curves(path, block, columns)
            if any(curve.swept is None for curve in found):
                notes.append("points outside any vg or vd sweep count only in rel and log")
            bias = [columns[key] for key in columns if key not in CURRENTS]
            if not np.diff(bias).any(axis=0).all():
                notes.append("some rows repeat the bias of the row before, which cuts their sweep")
            curves += found
            for note in notes:
                noted.setdefault(note, {})[path.name] = None
    for key in sorted(given.keys() - used):
        _check_agreement(curves, key, given[key])
    remarks = tuple(f"{_some(list(names))}: {note}." for note, names in noted.items())
    return Curves(tuple(curves), remarks, tuple(capacitances))


def _some(names: list[str]) -> str:
    return " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files"


def _complete(
    path: Path, block: Block, given: Mapping[str, float], notes: list[str]
) -> dict[str, Floats]:
    """All columns of the block; an unknown `w` or `l` is 0."""
    if "id" not in block.columns:
        raise InputError(
            f"{path}, line {block.lines[0]}: no drain current. "
            "The data need a column named id, in amperes."
        )
    for key, values in block.columns.items():
        low, high, unit = LIMITS[key]
        if len(outside := np.flatnonzero((values < low) | (values > high))):
            raise InputError(
                f"{path}, line {block.lines[outside[0]]}: {key} = {values[outside[0]]:g} "
                f"is outside {low:g} to {high:g}. Give it {unit}."
            )
    constants = {"w": 0.0, "l": 0.0, "m": 1.0, "nf": 1.0} | dict(given)
    for key in ("vg", "vd", *_ASSUMED):
        if key in block.columns or key in constants:
            continue
        if key not in _ASSUMED:
            raise InputError(
                f"{path}, line {block.lines[0]}: the file does not hold {key}. Add a column, "
                f"or state it with --set {key}=VOLTS (in a recipe: set.{key})."
            )
        constants[key], shown = _ASSUMED[key]
        notes.append(f"no {key} stated, {shown} assumed")
    return {k: np.full(len(block.lines), v) for k, v in constants.items()} | block.columns


def _curves(path: Path, block: Block, columns: dict[str, Floats]) -> list[Curve]:
    curves = []
    for rows, swept in split_sweeps(columns):
        # Twelve digits make 130.0n and 1.3e-07 one size.
        w, l, *rest = (
            float(f"{columns[key][rows.start]:.12g}") for key in ("w", "l", "m", "temp", "nf")
        )
        device = Device(w or math.nan, l or math.nan, *rest)
        values = {key: columns[key][rows] for key in (*TERMINALS, *CURRENTS) if key in columns}
        curves.append(
            Curve(path, device, block.polarity, swept, **values, diffusion=block.diffusion)
        )
    return curves


def _check_agreement(curves: list[Curve], key: str, value: float) -> None:
    """A stated value that no file needs must not contradict the files."""
    for curve in curves:
        found = np.atleast_1d(getattr(curve if key in TERMINALS else curve.device, key))
        if len(other := found[~np.isclose(found, value, rtol=1e-6, atol=0)]):
            option = f"--set {key}" if key in TERMINALS else f"--{key}"
            raise InputError(
                f"{curve.source}: the file says {key} = {other[0]:g}, but {value:g} was given. "
                f"{option} only states what files lack: leave it out, or correct the file."
            )
