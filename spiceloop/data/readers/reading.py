"""From files to curves: read each one, and check them against what the user states."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spiceloop.core.errors import InputError
from spiceloop.core.text import printable, some_files
from spiceloop.data.curve import TERMINALS, Capacitance, Curve, Curves
from spiceloop.data.limits import MOST_POINTS, check_count
from spiceloop.data.readers.assembly import magnitudes
from spiceloop.data.readers.assembly.assembly import Contents, assemble
from spiceloop.data.readers.block import Block
from spiceloop.data.readers.catalogue import read_file
from spiceloop.data.readers.frame import Frame
from spiceloop.data.readers.settings import Settings


def read_files(paths: Sequence[Path], given: Mapping[str, float]) -> Curves:
    """Read every file. `given` holds biases, sizes or a temperature that the files lack."""
    return read_each([(path, Settings(given)) for path in paths], {})


def read_each(sources: Sequence[tuple[Path, Settings]], frames: Mapping[Path, Frame]) -> Curves:
    """Read every file with settings of its own. `frames` holds those that are DataFrames."""
    files: list[tuple[Contents, list[Block]]] = []
    capacitances: list[Capacitance] = []
    seen: set[Path] = set()
    points = 0
    for path, settings in sources:
        blocks, sweeps = (frames[path].read if path in frames else read_file)(path, settings)
        if path.resolve() in seen:
            raise InputError(f"{path}: named twice. Name each file once.")
        seen.add(path.resolve())
        points += sum(map(len, blocks)) + sum(map(len, sweeps))
        check_count(path, points, MOST_POINTS, "points in all files")
        capacitances += sweeps
        if sweeps:
            continue
        if not (blocks := [block for block in blocks if settings.record in (None, block.record)]):
            raise InputError(
                f"{path}: there is no record {settings.record}. Choose a lower --record, or state "
                "it for single files under per_file in a recipe."
            )
        files.append((assemble(path, blocks, settings), blocks))
    _check_statements(files)
    contents = [file for file, _ in files]
    _restore_signs([file for file in contents if file.curves])
    noted: dict[str, dict[str, None]] = {}
    for file in contents:
        for note in file.notes:
            noted.setdefault(note, {})[file.path.name] = None
    return Curves(
        tuple(curve for file in contents for curve in file.curves),
        tuple(f"{some_files(names)}: {printable(note)}." for note, names in noted.items()),
        tuple(capacitances),
        tuple(left for file in contents for left in file.left_out),
    )


def _restore_signs(files: list[Contents]) -> None:
    """Beside a pMOS that has its signs, positive data are more likely an nMOS that strayed in."""
    signed = any(magnitudes.has_negative_drain(file.curves) for file in files)
    for file in files:
        settings, said = file.settings, file.curves[0].polarity
        told = settings.polarity == "p" and (settings.own_polarity or not signed)
        change: Callable[[Curve], Curve]
        if "n" in (said, settings.polarity):
            continue
        if magnitudes.lacks_current_sign(file.curves):
            change = magnitudes.with_current_sign
            file.notes.append("a pMOS whose id was saved without its sign, so id is negated")
        elif (said == "p" or told) and magnitudes.lacks_all_signs(file.curves):
            mirrored = any(curve.vb.min() < 0 for curve in file.curves)
            change = partial(magnitudes.with_all_signs, mirrored_body=mirrored)
            file.notes.append("a pMOS saved as magnitudes, so vg, vd and id are negated")
            if any(curve.vb.any() for curve in file.curves):
                file.notes.append(
                    "vb is negated too" if mirrored else "vb is taken as reverse bias"
                )
        else:
            continue
        file.curves = [change(curve) for curve in file.curves]
        file.left_out = [replace(left, points=change(left.points)) for left in file.left_out]


def _check_statements(files: list[tuple[Contents, list[Block]]]) -> None:
    """A statement that no file needs must not contradict the files."""
    needed: set[tuple[str, object]] = set()
    for file, blocks in files:
        lacking = {
            key
            for key in (*file.settings.given, *file.settings.steps)
            if any(key not in block.columns for block in blocks)
        } | {"current" for block in blocks if "id" not in block.units}
        needed |= {item for item in _statements(file.settings) if item[0] in lacking}
    for file, blocks in files:
        for key, value in _statements(file.settings):
            if (key, value) in needed:
                continue
            if key in file.settings.given:
                _check_agreement(file, blocks, key)
            elif key != "current" or value != "A":
                what = "the unit of its current" if key == "current" else key
                option = "--current" if key == "current" else f"--set {key}"
                raise InputError(
                    f"{file.path}: the file states {what}, and {option} only states what files "
                    "lack. Leave it out."
                )


def _statements(settings: Settings) -> list[tuple[str, object]]:
    steps = [(key, tuple(values)) for key, values in settings.steps.items()]
    unit = [("current", settings.current)] if settings.current else []
    return [*sorted(settings.given.items()), *steps, *unit]


def _check_agreement(file: Contents, blocks: list[Block], key: str) -> None:
    value, found = file.settings.given[key], np.concatenate([b.columns[key] for b in blocks])
    if key in TERMINALS and any(block.depth for block in blocks):  # ramps do not count
        found = np.concatenate([np.empty(0), *(getattr(curve, key) for curve in file.curves)])
    if len(other := found[~np.isclose(found, value, rtol=1e-6, atol=0)]):
        option = f"--set {key}" if key in TERMINALS else f"--{key}"
        raise InputError(
            f"{file.path}: the file says {key} = {other[0]:g}, but {value:g} was given. "
            f"{option} only states what files lack: leave it out, or correct the file."
        )
