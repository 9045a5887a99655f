"""Chooses a file's reader by its content."""

from collections.abc import Callable
from pathlib import Path

from spiceloop.curves.block import Block
from spiceloop.curves.curve import Capacitance
from spiceloop.curves.dfise import is_dfise, read_dfise
from spiceloop.curves.easyexpert import is_easyexpert, read_easyexpert
from spiceloop.curves.grid import find_in_text
from spiceloop.curves.mdm import is_mdm, read_mdm
from spiceloop.curves.mdm_capacitance import holds_capacitance, read_capacitance
from spiceloop.curves.settings import Settings
from spiceloop.curves.silvaco import is_atlas_log, is_extract, read_extract, refuse_atlas_log
from spiceloop.curves.table import read_table
from spiceloop.curves.text import decode, read_bytes
from spiceloop.curves.workbook import is_container, is_workbook, read_workbook
from spiceloop.errors import InputError

Reader = Callable[[Path, str, Settings], list[Block]]
# The first whose test passes reads the text; any other text is taken for a table.
READERS: tuple[tuple[Callable[[str], bool], Reader], ...] = (
    (is_mdm, read_mdm),
    (is_dfise, read_dfise),
    (is_easyexpert, read_easyexpert),
    (is_atlas_log, refuse_atlas_log),
    (is_extract, read_extract),
)


def read_file(path: Path, settings: Settings) -> tuple[list[Block], list[Capacitance]]:
    raw = read_bytes(path)
    if is_container(raw):
        return read_workbook(path, raw, settings), []
    text = decode(path, raw)
    if is_mdm(text) and holds_capacitance(text):
        return [], read_capacitance(path, text, settings.given)
    reader = next((reader for test, reader in READERS if test(text)), read_table)
    return reader(path, text, settings), []


def looks_like_data(path: Path) -> bool:
    """Whether a file that nobody named is meant to be read, be it sound or damaged."""
    try:
        raw = read_bytes(path)
    except InputError:
        return path.suffix.lower() in (".plt", ".dat", ".txt")  # too large, or locked
    if is_container(raw):
        return is_workbook(raw)
    try:
        text = decode(path, raw)
    except InputError:
        return False
    if reader := next((reader for test, reader in READERS if test(text)), None):
        return reader is not refuse_atlas_log
    # A deck or a log may hold a few rows of numbers; a table holds little else.
    lines = [line.strip(' \t"') for line in text[:200_000].split("\n")]
    starts = [line[0] for line in lines if line and line[0] != "#"]
    if 2 * sum(start in "+-.0123456789" for start in starts) > len(starts) > 2:
        return not any(line.lower().startswith(".model") for line in lines)
    try:
        sheet = find_in_text(str(path), text)
    except InputError:
        return False
    return sheet is not None and 2 * len(sheet.rows) >= len(starts)
