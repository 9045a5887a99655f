"""The one parser of SPICE text: statements, model cards, subcircuits and included files."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from spiceloop.core.errors import InputError

_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_SETTING = re.compile(r"(\w+)=(\{[^}]*\}|'[^']*'|[^\s(),]+)")
_NO_MOSFET = {"d", "r", "res", "c", "l", "npn", "pnp", "njf", "pjf", "nmf", "pmf", "sw", "csw"}
_Places = tuple[tuple[Path, str | None], ...]  # files, each with its section


@dataclass(frozen=True)
class Statement:
    raw: str  # as written, with its continuation lines
    file: Path | None = None

    @cached_property
    def line(self) -> str:
        """On one line, in lower case, without comments, and with no space around `=`."""
        bare = re.sub(r"(;|[ \t]\$|//).*", "", self.raw).replace("\n+", " ")
        return re.sub(r" ?= ?", "=", " ".join(bare.lower().split()))

    @property
    def keyword(self) -> str:
        """A dot command, an element's name or a control command."""
        return self.line.partition(" ")[0]

    @property
    def words(self) -> list[str]:
        """As written, without their quotes."""
        return ["".join(groups) for groups in _WORD.findall(self.raw)]

    @property
    def names(self) -> list[str]:
        """What follows the keyword and is no setting: nodes, and the name of a model."""
        return _SETTING.sub("", self.line).replace("params:", "").split()[1:]

    @property
    def settings(self) -> dict[str, str]:
        return dict(_SETTING.findall(self.line))

    @property
    def section(self) -> str | None:
        """The one that it opens."""
        keyword, *rest = self.line.split(" ")
        return rest[0] if keyword == ".lib" and len(rest) == 1 else None

    @property
    def included(self) -> Path | None:
        """The file that it includes, as it is named."""
        includes = " " in self.line and self.keyword.startswith((".inc", ".lib"))
        return Path(self.words[1]) if includes and not self.section else None


@dataclass(frozen=True)
class Card:
    """A `.model` statement."""

    name: str
    type: str
    settings: dict[str, str]
    stray: str  # text that is no NAME=VALUE

    @classmethod
    def of(cls, statement: Statement) -> Self:
        _, name, rest = statement.line.split(maxsplit=2)
        kind = rest.split()[0].partition("(")[0]
        stray = _SETTING.sub("", rest.removeprefix(kind)).strip(" (),")
        return cls(name, kind, dict(_SETTING.findall(rest)), stray)

    @property
    def stem(self) -> str:
        """Its name without the number of a bin."""
        return re.sub(r"\.\d+$", "", self.name)

    @property
    def level(self) -> int | None:
        """Of a MOSFET model that is built into the simulator; None for any other card."""
        digits = re.match(r"\d+", self.settings.get("level", ""))
        return (int(digits[0]) if digits else 1) if self.type in ("nmos", "pmos") else None

    def polarity(self, key: str = "type") -> Literal["n", "p"]:
        """`key` is the parameter that is -1 in a compiled model's pMOS."""
        return "p" if self.type == "pmos" or self.settings.get(key, "").startswith("-") else "n"


@dataclass(frozen=True)
class Subcircuit:
    name: str
    pins: list[str]
    defaults: dict[str, str]
    body: list[Statement]  # with those of the subcircuits within it


@dataclass(frozen=True)
class Netlist:
    """A library or a circuit. With a `path`, the files that it includes are part of it."""

    text: str
    path: Path | None = None

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(read_library(path), path)

    @cached_property
    def written(self) -> list[Statement]:
        """The statements of this text alone, in all its sections."""
        return _split(self.text, self.path)

    @cached_property
    def statements(self) -> list[Statement]:
        """Those that take effect."""
        return list(_resolved(self.written, None, ()))

    @cached_property
    def outline(self) -> tuple[list[Statement], list[Subcircuit]]:
        """The statements outside any subcircuit, and the outermost subcircuits."""
        outside, subcircuits, depth = list[Statement](), list[Subcircuit](), 0
        for statement in self.statements:
            if statement.keyword == ".subckt":
                name, *pins = statement.names or [""]
                subcircuits += [] if depth else [Subcircuit(name, pins, statement.settings, [])]
                depth += 1
            elif statement.keyword.startswith(".ends"):
                depth = max(depth - 1, 0)
            else:
                (subcircuits[-1].body if depth else outside).append(statement)
        return outside, subcircuits

    @property
    def defined(self) -> set[tuple[str, str]]:
        """Keyword and name of every subcircuit, and of the models and parameters outside them."""
        outside = self.outline[0]
        found = {(".subckt", name) for name in self._subcircuit_names}
        found |= {(".model", card.stem) for card in cards(outside)}
        for statement in outside:
            if statement.keyword == ".func":
                found |= {(".func", name.partition("(")[0]) for name in statement.names[:1]}
            elif statement.keyword == ".param":
                found |= {(".param", key) for key in re.findall(r"(\w+)=(?!=)", statement.line)}
        return found

    @property
    def _subcircuit_names(self) -> list[str]:
        return [name for s in self.statements if s.keyword == ".subckt" for name in s.names[:1]]

    def option(self, key: str) -> str | None:
        options = (s.settings for s in self.statements if s.keyword.startswith(".opt"))
        return next((settings[key] for settings in options if key in settings), None)

    def renamed(self, suffix: str) -> str:
        """Its statements, with `suffix` on the name of every subcircuit."""
        names = "|".join(map(re.escape, self._subcircuit_names))
        head = rf"^\.(?:subckt|ends)\s+(?:{names})(?!\S)"
        call = rf"^x.*?[\s+](?:{names})(?=[\s+]+(?:params:|\w+\s*=)|\s*(?:$|[;$]))"
        pattern = re.compile(f"{head}|{call}" if names else "(?!)", re.IGNORECASE | re.DOTALL)
        return "\n".join(pattern.sub(rf"\g<0>{suffix}", s.raw) for s in self.statements)

    def relocated(self, locate: Callable[[Path], Path]) -> str:
        """The text, with each file that it includes named as `locate` has it."""
        lines = self.text.split("\n")
        for at, line in enumerate(lines):
            if file := Statement(line).included:
                start, end = list(_WORD.finditer(line))[1].span()
                lines[at] = f'{line[:start]}"{locate(file)}"{line[end:]}'
        return "\n".join(lines)


def cards(statements: Iterable[Statement]) -> list[Card]:
    return [Card.of(s) for s in statements if s.keyword == ".model" and s.line.count(" ") > 1]


def mosfet_cards(statements: Iterable[Statement]) -> list[Card]:
    return [card for card in cards(statements) if card.type not in _NO_MOSFET]


def read_library(path: Path, named_in: Path | None = None) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        remedy = f"Correct the line of {named_in} that names it." if named_in else "Check the path."
        raise InputError(f"{path}: cannot read it ({error.strerror}). {remedy}") from None


def _split(text: str, path: Path | None) -> list[Statement]:
    text = re.sub(r"\n\s*\+", "\n+", re.sub(r"(?m)^[ \t]*\*.*", "", text))
    return [s for raw in re.split(r"\n(?!\+)", text) if (s := Statement(raw.strip(), path)).line]


def _resolved(written: list[Statement], section: str | None, above: _Places) -> Iterator[Statement]:
    """Those of one `.lib` section, or of none, with included files in their places."""
    current = None
    for statement in written:
        if statement.section or statement.keyword == ".endl":
            current = statement.section
        elif current != section or statement.keyword == ".end":
            continue
        elif (path := statement.file) and (name := statement.included):
            file = (path.parent / name.expanduser()).resolve()
            wanted = statement.line.split()[-1] if statement.keyword.startswith(".lib") else None
            if (file, wanted) in above:
                raise InputError(f"{file} includes itself, through {path}. Remove that line.")
            within = _split(read_library(file, path), file)
            yield from _resolved(within, wanted, (*above, (file, wanted)))
        else:
            yield statement
