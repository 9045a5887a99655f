"""The statements of a SPICE library, with those of the files that it includes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from spiceloop.core.errors import InputError

_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
SETTING = re.compile(r"(\w+)=(\{[^}]*\}|'[^']*'|[^\s(),]+)")
_NO_MOSFET = {"d", "r", "res", "c", "l", "npn", "pnp", "njf", "pjf", "nmf", "pmf", "sw", "csw"}
_Places = tuple[tuple[Path, str | None], ...]  # files, each with its section


class Statement(NamedTuple):
    raw: str  # as written, with its continuation lines
    file: Path | None

    @property
    def words(self) -> list[str]:
        """Without their quotes."""
        return ["".join(groups) for groups in _WORD.findall(self.raw)]

    @property
    def line(self) -> str:
        """On one line, in lower case, without comments, and with no space around `=`."""
        bare = re.sub(r"(;|[ \t]\$|//).*", "", self.raw).replace("\n+", " ")
        return re.sub(r" ?= ?", "=", " ".join(bare.lower().split()))


def read_library(path: Path, named_in: Path | None = None) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        remedy = f"Correct the line of {named_in} that names it." if named_in else "Check the path."
        raise InputError(f"{path}: cannot read it ({error.strerror}). {remedy}") from None


def statements(
    text: str, path: Path | None, section: str | None = None, above: _Places = ()
) -> Iterator[Statement]:
    """Those of one `.lib` section, or by default those outside any."""
    text = re.sub(r"\n\s*\+", "\n+", re.sub(r"(?m)^[ \t]*\*.*", "", text))
    current = None
    for raw in re.split(r"\n(?!\+)", text):
        statement = Statement(raw.strip(), path)
        keyword, *rest = statement.line.split() or [""]
        if keyword == ".endl" or (keyword == ".lib" and len(rest) == 1):
            current = rest[0] if keyword == ".lib" else None
        elif current != section or keyword in ("", ".end"):
            continue
        elif path and rest and keyword.startswith((".inc", ".lib")):
            file = (path.parent / Path(statement.words[1]).expanduser()).resolve()
            place = file, rest[-1] if keyword.startswith(".lib") else None
            if place in above:
                raise InputError(f"{file} includes itself, through {path}. Remove that line.")
            yield from statements(read_library(file, path), *place, (*above, place))
        else:
            yield statement


def mosfet_cards(lines: Sequence[str]) -> list[str]:
    cards = (line for line in lines if line.startswith(".model ") and len(line.split()) > 2)
    return [card for card in cards if card_type(card) not in _NO_MOSFET]


def card_type(card: str) -> str:
    return card.split()[2].partition("(")[0]


def settings_of(line: str) -> dict[str, str]:
    return dict(SETTING.findall(line))


def defined(source: Sequence[Statement]) -> set[tuple[str, str]]:
    """Keyword and name of every subcircuit, and of the models and parameters outside them."""
    found, depth = set(), 0
    for line in (statement.line for statement in source):
        keyword, name, *_ = *line.replace("(", " ").split(), "", ""
        if keyword == ".subckt" or (keyword in (".model", ".func") and not depth):
            found.add((keyword, re.sub(r"\.\d+$", "", name)))
        elif keyword == ".param" and not depth:
            found |= {(keyword, key) for key in re.findall(r"(\w+)=(?!=)", line)}
        depth += (keyword == ".subckt") - (keyword == ".ends")
    return found


def renamed(source: Sequence[Statement], suffix: str) -> str:
    """The text, with `suffix` on the name of every subcircuit."""
    names = "|".join(re.escape(name) for keyword, name in defined(source) if keyword == ".subckt")
    head = rf"^\.(?:subckt|ends)\s+(?:{names})(?!\S)"
    call = rf"^x.*?[\s+](?:{names})(?=[\s+]+(?:params:|\w+\s*=)|\s*(?:$|[;$]))"
    pattern = re.compile(f"{head}|{call}" if names else "(?!)", re.IGNORECASE | re.DOTALL)
    return "\n".join(pattern.sub(rf"\g<0>{suffix}", statement.raw) for statement in source)
