"""One transistor of any SPICE library, and the netlist lines that make it available."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

from spiceloop.core.errors import InputError
from spiceloop.core.resources import template
from spiceloop.core.units import parse_number
from spiceloop.spice.loader import Loader
from spiceloop.spice.parser import (
    SETTING,
    Statement,
    card_type,
    mosfet_cards,
    read_library,
    renamed,
    settings_of,
    statements,
)
from spiceloop.toolchain.cache import unquotable
from spiceloop.toolchain.compiled import locate

_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
_FUNCTIONS = ("min", "max", "abs", "sqrt", "int", "floor", "ceil")
_BUILT_IN = ("nmos", "pmos")
_MODULES = {"ekv_va": "EKV 2.6"}
_FAMILIES = {1: "MOS1", 2: "MOS2", 3: "MOS3", 8: "BSIM3", 49: "BSIM3", 14: "BSIM4", 54: "BSIM4"}


@dataclass(frozen=True)
class Library:
    """A library is included by its `path`; one that has none yet is written out as `text`."""

    text: str
    path: Path | None
    source: tuple[Statement, ...]
    device: str  # the name of the subcircuit or the model
    letter: str = "x"  # that its instances start with
    defaults: dict[str, str] = field(default_factory=dict)  # of its instance parameters
    cards: tuple[str, ...] = ()  # the MOSFET `.model` statements behind it, in lower case
    osdi: tuple[Path, ...] = ()  # to load, beyond those that the library finds by itself
    scale: float = 1.0  # the library's unit of length, in metres
    moved: Loader | None = None  # to go first, if its model is not where the library says

    @classmethod
    def open(cls, path: Path, device: str | None = None, osdi: Sequence[Path] = ()) -> Self:
        """`device` names a subcircuit or a model; by default the first that is a MOSFET."""
        found = cls.parse(read_library(path), device, path.resolve())
        found = replace(found, osdi=(*found.osdi, *map(_loadable, osdi)))
        loader = Loader.within(found.text)
        if not (loader and found.cards) or osdi or loader.path.is_file():
            return found
        return replace(found, moved=replace(loader, path=locate(path, loader, found.module)))

    @classmethod
    def parse(cls, text: str, device: str | None = None, path: Path | None = None) -> Self:
        if path and re.search(r'["\r\n]', str(path)):
            raise InputError(
                f"{path}: ngspice cannot include a path with a double quote or a line break. "
                "Rename it."
            )
        source = tuple(statements(text, path))
        lines = [statement.line for statement in source]
        devices = _devices(lines)
        name = device.lower() if device else next(iter(devices), "")
        if name not in devices:
            raise InputError(_absent(path, device, list(devices), text))
        letter, defaults, cards = devices[name]
        scales = [settings_of(line).get("scale") for line in lines if line.startswith(".opt")]
        try:
            scale = parse_number(next(filter(None, scales), "1"))
        except ValueError as error:
            raise InputError(f"{path}: .option scale: {error}.") from None
        beside = () if Loader.within(text) else _relative_osdi(source)
        return cls(text, path, source, name, letter, defaults, cards, beside, scale)

    @property
    def inclusion(self) -> str:
        """ngspice 44 looks for a `.lib` file in the working folder, so such text is written out."""
        if self.path and re.search(r"(?im)^\s*\.lib[ \t]+[\"']?[^/\"'\s]\S*[ \t]+\S", self.text):
            return "\n".join(statement.raw for statement in self.source)
        return f'.include "{self.path}"' if self.path else self.text

    @property
    def module(self) -> str:
        """The type of its first card."""
        return card_type(self.cards[0]) if self.cards else ""

    @property
    def families(self) -> set[str]:
        """`BSIM4` and the like for ngspice's own models, and the module's name for others."""
        found = set()
        for card in self.cards:
            level = re.search(r"\blevel=(\d+)", card)
            own = _FAMILIES.get(int(level[1]) if level else 1, "other")
            found.add(
                own
                if card_type(card) in _BUILT_IN
                else _MODULES.get(card_type(card), card_type(card))
            )
        return found

    def define(self, name: str, how: Literal["include", "copy", "included"] = "include") -> str:
        """The lines that make it the subcircuit `name d g s b`, with `w` and `l` in metres.

        A `copy` stands inside that subcircuit, where its names meet no others. Its own subcircuits
        are renamed too, since ngspice looks up their parameters by name alone.
        """
        suffix = f"_in_{name}" if how == "copy" else ""
        passed = {"w": "1u", "l": "1u"}
        for key, value in self.defaults.items() if self.scale == 1 else ():
            # A default that rests on the library's own parameters means nothing outside it.
            if set(re.findall(r"(?<![\w.])[a-z_]\w*", value)) <= {*passed, *_FUNCTIONS}:
                passed[key] = value
        loader = self.moved.render(self.module) if self.moved else ""
        return loader * (how != "included") + template("device.cir.j2").render(
            library=self, name=name, how=how, passed=passed,
            copy=suffix and renamed(self.source, suffix),
            device=self.device + suffix * (self.letter == "x"),
            wrapped=how == "copy" or not self.serves_as(name),
        )  # fmt: skip

    def serves_as(self, name: str) -> bool:
        """Whether its own subcircuit already is what `define` would make."""
        return (self.letter, self.device, self.scale) == ("x", name.lower(), 1)


_Device = tuple[str, dict[str, str], tuple[str, ...]]


def _devices(lines: list[str]) -> dict[str, _Device]:
    """The subcircuits that have four pins, `w` and `l`; then the models outside any subcircuit."""
    bodies: dict[str, list[str]] = {}
    outside: list[str] = []
    inside: list[str] = []
    for line in lines:
        if line.startswith(".subckt "):
            inside.append(line)
        elif line.startswith(".ends"):
            inside = inside[:-1]
        else:
            (bodies.setdefault(inside[0], []) if inside else outside).append(line)
    shared = mosfet_cards(outside)
    devices: dict[str, _Device] = {}
    for head, body in bodies.items():
        name, *pins = SETTING.sub("", head).replace("params:", "").split()[1:] or [""]
        settings = settings_of(head)
        local = settings_of(" ".join(line for line in body if line.startswith(".param")))
        if len(pins) == 4 and {"w", "l"} <= {*settings, *local}:
            used = {word for line in body for word in line.split()}
            cards = mosfet_cards(body) or [card for card in shared if _model(card) in used]
            devices[name] = "x", settings, tuple(cards or mosfet_cards(lines))
    for card in shared:
        bins = tuple(other for other in shared if _model(other) == _model(card))
        fingers = {"nf": "1"} if re.search(r"level=[15]4\b| psp", card) else {}
        devices.setdefault(
            _model(card), ("m" if card_type(card) in _BUILT_IN else "n", fingers, bins)
        )
    return {name: device for name, device in devices.items() if _NAME.fullmatch(name)}


def _model(card: str) -> str:
    """Its name without the number of a bin."""
    return re.sub(r"\.\d+$", "", card.split()[1])


def _absent(path: Path | None, wanted: str | None, names: list[str], text: str) -> str:
    if names:
        return f"{path} has no transistor called {wanted}. Choose from: {', '.join(names[:20])}."
    if section := re.search(r"(?im)^\s*\.lib\s+(\w+)\s*$", text):
        return (
            f"{path} is divided into sections. Choose one in a file of your own, with the line "
            f"`.lib {path} {section[1]}`, and give that file."
        )
    return (
        f"{path} holds no transistor. Give a SPICE library with a MOSFET .model card, or with a "
        ".subckt that has the pins d g s b and the parameters w and l."
    )


def _relative_osdi(source: Sequence[Statement]) -> tuple[Path, ...]:
    """ngspice looks for these in the working folder, but they lie beside their library."""
    loads = (s for s in source if s.line.startswith(("pre_osdi ", "osdi ")))
    named = [(Path(statement.words[1]), statement.file) for statement in loads]
    beside = (path.parent / file for file, path in named if path and not file.is_absolute())
    return tuple(dict.fromkeys(_loadable(file) for file in beside if file.is_file()))


def _loadable(file: Path) -> Path:
    if not file.is_file():
        raise InputError(f"{file}: no such file. Give the path of a compiled .osdi model.")
    if unquotable(file.resolve()):
        raise InputError(
            f"{file.resolve()}: ngspice cannot load a model from a path with such characters. "
            "Move it to a folder with a plain name."
        )
    return file.resolve()
