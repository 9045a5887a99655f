"""One transistor of any SPICE library, and the netlist lines that make it available."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from spiceloop.core.errors import InputError
from spiceloop.core.resources import template
from spiceloop.core.units import parse_number
from spiceloop.models.catalogue import MODELS, limited_family
from spiceloop.models.model import Limit
from spiceloop.spice.header import Header
from spiceloop.spice.loader import Loader
from spiceloop.spice.parser import Card, Netlist, Statement, mosfet_cards, read_library
from spiceloop.toolchain.cache import unquotable
from spiceloop.toolchain.compiled import locate

_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
_FUNCTIONS = ("min", "max", "abs", "sqrt", "int", "floor", "ceil")
_Found = tuple[str, dict[str, str], list[Card]]  # a transistor's letter, defaults and cards


@dataclass(frozen=True)
class Library:
    """A library is included by its `path`; one that has none yet is written out."""

    netlist: Netlist
    device: str  # the name of the subcircuit or the model
    letter: str  # that its instances start with
    defaults: dict[str, str]  # of its instance parameters
    cards: list[Card]  # of the MOSFETs behind it
    osdi: tuple[Path, ...]  # to load, beyond those that the library finds by itself
    scale: float  # the library's unit of length, in metres
    loader: Loader | None
    moved: Loader | None = None  # to go first, if its model is not where the library says

    @classmethod
    def open(cls, path: Path, device: str | None = None, osdi: Sequence[Path] = ()) -> Self:
        """`device` names a subcircuit or a model; by default the first that is a MOSFET."""
        found = cls.parse(read_library(path), device, path.resolve())
        found, loader = replace(found, osdi=(*found.osdi, *map(_loadable, osdi))), found.loader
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
        netlist, loader = Netlist(text, path), Loader.within(text)
        devices = _transistors(netlist)
        name = device.lower() if device else next(iter(devices), "")
        if name not in devices:
            raise InputError(_absent(netlist, device, list(devices)))
        try:
            scale = parse_number(netlist.option("scale") or "1")
        except ValueError as error:
            raise InputError(f"{path}: .option scale: {error}.") from None
        beside = () if loader else _relative_osdi(netlist.statements)
        return cls(netlist, name, *devices[name], beside, scale, loader)

    @property
    def path(self) -> Path | None:
        return self.netlist.path

    @cached_property
    def header(self) -> Header:
        return Header.of(self.netlist.text)

    @cached_property
    def inclusion(self) -> str:
        """ngspice 44 looks for a `.lib` file in the working folder, so such text is written out."""
        files = (s.included for s in self.netlist.written if s.keyword == ".lib")
        if self.path and any(file and not file.is_absolute() for file in files):
            return "\n".join(statement.raw for statement in self.netlist.statements)
        return f'.include "{self.path}"' if self.path else self.netlist.text

    @property
    def module(self) -> str:
        """The type of its first card."""
        return self.cards[0].type if self.cards else ""

    def known_limit(self, limit: Limit) -> str:
        """Empty unless every model behind the transistor has this limit."""
        families = {limited_family(card, limit) for card in self.cards}
        names = sorted(filter(None, families))
        return f"{' and '.join(names)} {limit.value}" if names and None not in families else ""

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
            copy=suffix and self.netlist.renamed(suffix),
            device=self.device + suffix * (self.letter == "x"),
            wrapped=how == "copy" or not self.serves_as(name),
        )  # fmt: skip

    def serves_as(self, name: str) -> bool:
        """Whether its own subcircuit already is what `define` would make."""
        return (self.letter, self.device, self.scale) == ("x", name.lower(), 1)


def _transistors(netlist: Netlist) -> dict[str, _Found]:
    """The subcircuits that have four pins, `w` and `l`; then the models outside any subcircuit."""
    outside, subcircuits = netlist.outline
    shared, every = mosfet_cards(outside), mosfet_cards(netlist.statements)
    found: dict[str, _Found] = {}
    for subcircuit in subcircuits:
        body = subcircuit.body
        local = (key for s in body if s.keyword == ".param" for key in s.settings)
        if len(subcircuit.pins) == 4 and {"w", "l"} <= {*subcircuit.defaults, *local}:
            used = {name for statement in body for name in statement.names}
            own = mosfet_cards(body) or [card for card in shared if card.stem in used]
            found[subcircuit.name] = "x", subcircuit.defaults, own or every
    for card in shared:
        bins = [other for other in shared if other.stem == card.stem]
        fingers = {"nf": "1"} if any(model.has_fingers(card) for model in MODELS.values()) else {}
        found.setdefault(card.stem, ("n" if card.level is None else "m", fingers, bins))
    return {name: entry for name, entry in found.items() if _NAME.fullmatch(name)}


def _absent(netlist: Netlist, wanted: str | None, names: list[str]) -> str:
    path = netlist.path
    if names:
        return f"{path} has no transistor called {wanted}. Choose from: {', '.join(names[:20])}."
    if sections := [statement.words[1] for statement in netlist.written if statement.section]:
        return (
            f"{path} is divided into sections. Choose one in a file of your own, with the line "
            f"`.lib {path} {sections[0]}`, and give that file."
        )
    return (
        f"{path} holds no transistor. Give a SPICE library with a MOSFET .model card, or with a "
        ".subckt that has the pins d g s b and the parameters w and l."
    )


def _relative_osdi(statements: Sequence[Statement]) -> tuple[Path, ...]:
    """ngspice looks for these in the working folder, but they lie beside their library."""
    loads = (s for s in statements if s.keyword in ("pre_osdi", "osdi") and s.names)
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
