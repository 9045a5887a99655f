"""Sentaurus `.plt` files: DF-ISE text, with the datasets' names and then a stream of numbers."""

import re
from dataclasses import replace
from pathlib import Path

from spiceloop.core.errors import InputError
from spiceloop.data.limits import MOST_POINTS, check_count
from spiceloop.data.readers.block import Block
from spiceloop.data.readers.settings import Settings
from spiceloop.data.readers.tables.columns import read_sheet
from spiceloop.data.readers.tables.labels import MICRON
from spiceloop.data.readers.tables.sheet import Row, Sheet
from spiceloop.data.readers.text import line_at

_DAMAGED = "The file is cut short or damaged; if the simulation stopped early, run it again."


def is_dfise(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*DF-ISE[ \t]+(text|binary)", text[:2000]) is not None


def read_dfise(path: Path, text: str, settings: Settings) -> list[Block]:
    kind = re.search(r"(?i)\btype\s*=\s*(\w+)", text)
    if kind and kind[1].lower() != "xyplot":
        raise InputError(
            f"{path}: this DF-ISE file is of type {kind[1][:40]}, and holds no curves. "
            "Give the .plt file that `Current` names in the command file."
        )
    datasets = re.search(r'(?i)\bdatasets\s*=\s*\[((?:\s*+"[^"]*+")++)\s*+\]', text)
    data = datasets and re.compile(r"(?i)\bData\s*\{([^{}]*)(\}?)").search(text, datasets.end())
    if not (datasets and data):
        missing = "`Data {`" if datasets else "the list of datasets"
        raise InputError(f"{path}: {missing} is missing. {_DAMAGED}")
    names = re.findall(r'"([^"]*)"', datasets[1])
    first = line_at(text, data.start(1))
    rows: list[Row] = []
    for number, line in enumerate(data[1].split("\n"), start=first):
        for word in line.split():
            if not rows or len(rows[-1].cells) == len(names):
                rows.append(Row(number, []))
                check_count(path, len(rows), MOST_POINTS, "points")
            rows[-1].cells.append(word)
    if not rows:
        raise InputError(f"{path}, line {first}: Data holds no numbers. {_DAMAGED}")
    if len(rows[-1].cells) < len(names) or not data[2]:
        cause = f"the last row has {len(rows[-1].cells)} of {len(names)} values"
        cause = cause if len(rows[-1].cells) < len(names) else "the closing brace is missing"
        raise InputError(f"{path}, line {rows[-1].line}: {cause}. {_DAMAGED}")
    if text[data.end() :].strip():
        last = line_at(text, data.end())
        raise InputError(f"{path}, line {last}: text follows the data. Keep one run in each file.")
    sheet = Sheet(str(path), line_at(text, datasets.start()), names, rows)
    return [replace(block, depth=MICRON) for block in read_sheet(sheet, settings)]
