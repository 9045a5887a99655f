"""From the bytes of a user's file to lines and numbers."""

import codecs
import math
import re
from pathlib import Path

from spiceloop.errors import InputError

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_text(path: Path) -> str:
    """The file as text with `\\n` line ends. A byte that does not decode becomes U+FFFD.

    That can happen harmlessly in a comment; in a name or a number it leads to an error.
    """
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name the files in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    text = raw.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(
            f"{path}: not a text file, or UTF-16 without a byte-order mark. Save it as UTF-8 text."
        )
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_cell(cell: str, column: str, path: Path, line: int) -> float:
    """A plain, finite decimal number."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if _DECIMAL.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    found = f"{cell.strip()[:40]!r} is not a plain number" if text else "the cell is empty"
    raise InputError(
        f"{path}, line {line}, column {column}: {found}. "
        "Write a number like 1.5e-6, or remove the row."
    )
