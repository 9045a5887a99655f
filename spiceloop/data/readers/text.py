"""From the bytes of a user's file to lines and numbers, and from its text to messages."""

import codecs
import math
import re
from pathlib import Path
from typing import Self

from spiceloop.core.errors import InputError
from spiceloop.data.limits import MOST_BYTES, check_count

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The micro and degree signs and the hard space have one byte in all western code pages.
_STRAY_BYTES = dict.fromkeys(range(0xDC80, 0xDD00), 0xFFFD) | {
    0xDC00 + byte: byte for byte in (0xA0, 0xB0, 0xB5)
}
MANTISSA = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)"
DECIMAL = re.compile(rf"{MANTISSA}(?:[eE][+-]?\d+)?")


class ColumnError(InputError):
    """A fault in one column. `cause` is the message without the file and the remedy."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class FrameRow(int):
    """The number of a line that stands for a DataFrame's row, with what its owner calls that."""

    name: str

    def __new__(cls, line: int, name: str) -> Self:
        row = super().__new__(cls, line)
        row.name = name
        return row


def place(line: int) -> str:
    return line.name if isinstance(line, FrameRow) else f"line {line}"


def read_bytes(path: Path) -> bytes:
    try:
        check_count(path, path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name the files in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except ValueError:
        raise InputError(f"{path}: no file can have this name. Check the path.") from None
    check_count(path, len(raw), MOST_BYTES, "bytes")
    return raw


def decode(path: Path, raw: bytes) -> str:
    """The file as text with `\\n` line ends. A byte that does not decode becomes U+FFFD.

    That can happen harmlessly in a comment; in a name or a number it leads to an error.
    """
    if encoding := next((name for mark, name in _MARKS if raw.startswith(mark)), None):
        text = raw.decode(encoding, errors="replace")
    else:
        text = raw.decode("utf-8-sig", errors="surrogateescape")
        text = text if text.isascii() else text.translate(_STRAY_BYTES)
    if "\0" in text:
        raise InputError(
            f"{path}: not a text file, or UTF-16 without a byte-order mark. Save it as UTF-8 text."
        )
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path) -> str:
    return decode(path, read_bytes(path))


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def parse_cell(cell: str, column: str, origin: Path | str, line: int) -> float:
    """A plain, finite decimal number."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if DECIMAL.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    blank = "the cell is NaN or empty" if isinstance(line, FrameRow) else "the cell is empty"
    found = f"{cell.strip()[:40]!r} is not a plain number" if text else blank
    mark = ", with a point as the decimal mark" if "," in text else ""
    cause = f"{place(line)}, column {column}: {found}"
    remedy = f"Write a number like 1.5e-6{mark}, or remove the row."
    raise ColumnError(f"{origin}, {cause}. {remedy}", cause)
