"""Tables in text: the tidy one, and whatever else has a row for each point."""

from pathlib import Path

from spiceloop.core.errors import InputError
from spiceloop.data.readers.block import Block
from spiceloop.data.readers.settings import Settings
from spiceloop.data.readers.tables.columns import read_sheet
from spiceloop.data.readers.tables.grid import find_in_text


def read_table(path: Path, text: str, settings: Settings) -> list[Block]:
    if sheet := find_in_text(str(path), text):
        return read_sheet(sheet, settings)
    line = text[: len(text) - len(text.lstrip())].count("\n") + 1
    raise InputError(
        f"{path}, line {line}: neither an IC-CAP MDM file nor a tidy table, nor any other format "
        "that spiceloop reads. A table has a header like vg,vd,id and then rows of numbers."
    )
