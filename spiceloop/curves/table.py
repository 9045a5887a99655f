"""The tidy table: a header that names the columns, then one row per point."""

import csv
import re
from pathlib import Path

import numpy as np

from spiceloop.curves.block import COLUMNS, Block
from spiceloop.curves.curve import Curves
from spiceloop.curves.text import parse_cell
from spiceloop.errors import InputError

_DELIMITERS = ",;\t"
# A spreadsheet's error cell, such as #N/A or #DIV/0!, starts a row of data and not a comment.
_COMMENT = re.compile(r'[\s"]*#(?!N/A\b|[A-Z/0]+[!?]|#*[,;\t]\s*[-+.\d])')


def read_table(path: Path, text: str) -> list[Block]:
    """Read a table separated by commas, semicolons or tabs."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(_DELIMITERS + ' "\xa0') and not _COMMENT.match(line)
    ]
    position, delimiter, names = _find_header(path, lines)
    header_line = lines[position][0]
    rows = [
        (number, _cells(path, number, line, delimiter)) for number, line in lines[position + 1 :]
    ]
    if not rows:
        raise InputError(f"{path}, line {header_line}: no rows of data follow the header.")
    for number, cells in rows:
        if any(cells[len(names) :]) or len(cells) < len(names):
            raise InputError(
                f"{path}, line {number}: {len(cells)} cells under a header of {len(names)}. "
                "Give every row one value per column, with a point as the decimal mark."
            )

    columns = {}
    for name in (name for name in COLUMNS if name in names):
        if names.count(name) > 1:
            raise InputError(f"{path}, line {header_line}: two columns are named {name}. Keep one.")
        columns[name] = [cells[names.index(name)] for _, cells in rows]
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    numbers = [number for number, _ in rows]
    if delimiter != ",":
        columns = _with_decimal_points(path, columns)
    values = {
        name: np.array([parse_cell(c, name, path, n) for c, n in zip(cells, numbers, strict=True)])
        for name, cells in columns.items()
    }
    notes = []
    if unused := [name for name in names if name and name not in COLUMNS]:
        notes.append(f"columns not used: {', '.join(unused)}")
    if position:
        notes.append(f"text above the header in line {header_line} is not used")
    return [Block(values, numbers, notes=notes)]


def write_table(curves: Curves, path: Path) -> None:
    """Write every digit, so the table reads back the same. An unknown W or L has no column."""
    if path.resolve() in {curve.source.resolve() for curve in curves}:
        raise InputError(f"{path}: this is one of the files to convert. Choose another --out.")
    frame = curves.to_frame().dropna(axis="columns", how="all")
    if frame.isna().to_numpy().any():
        raise InputError("Only some of the files state W and L. Give --w and --l for the others.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(path, index=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def _cells(path: Path, number: int, line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: not a row of a table ({error}).") from None
    return [cell.strip() for cell in cells]


def _find_header(path: Path, lines: list[tuple[int, str]]) -> tuple[int, str, list[str]]:
    """The first line that names two known columns: its position, delimiter and names."""
    for position, (number, line) in enumerate(lines):
        for delimiter in _DELIMITERS:
            names = [cell.lower() for cell in _cells(path, number, line, delimiter)]
            if len(set(names) & set(COLUMNS)) >= 2:
                while not names[-1]:
                    names.pop()
                return position, delimiter, names
    where = f"{path}, line {lines[0][0]}" if lines else str(path)
    raise InputError(
        f"{where}: neither an IC-CAP MDM file nor a tidy table. "
        "A table starts with a header like vg,vd,vs,vb,id,w,l,temp."
    )


def _with_decimal_points(path: Path, columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Turn decimal commas into points, unless the table mixes the two."""
    cells = [cell for column in columns.values() for cell in column]
    comma, point = (next((cell for cell in cells if mark in cell), None) for mark in ",.")
    if comma and point:
        raise InputError(
            f"{path}: numbers have both commas ({comma!r}) and points ({point!r}). "
            "Use one decimal mark and no thousands separator."
        )
    return {name: [cell.replace(",", ".") for cell in column] for name, column in columns.items()}
