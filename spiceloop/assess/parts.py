"""From `[NAME=]PATH[,w=W][,l=L][,subckt=NAME]` to the transistors of a circuit."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from spiceloop.api import Number
from spiceloop.assess.subject import Subject
from spiceloop.assess.values import number
from spiceloop.errors import InputError
from spiceloop.report.words import UNFITTED_CAPACITANCES
from spiceloop.simulate.toolchain import Toolchain, find_toolchain
from spiceloop.units import engineering
from spiceloop.validate.circuits import Part
from spiceloop.validate.domain import Corner

_SPEC = re.compile(r"(?s)(?:([^=/,]*)=)?(.*?)((?:,\w+=[^,/]*)*)")
_KEYS = ("w", "l", "subckt")
_SQUARES = 8  # W over L, where a library covers a range of widths


@dataclass(frozen=True)
class _Wish:
    name: str | None
    subject: Subject
    w: float
    l: float


@dataclass(frozen=True)
class Kit:
    """The parts of a circuit and their common conditions. `notes` says what was chosen."""

    toolchain: Toolchain
    parts: list[Part]
    subjects: list[Subject]
    supply: float
    temp: float
    notes: list[str]

    @classmethod
    def gather(
        cls, specs: Sequence[str], supply: Number | None, temp: Number | None, osdi: Sequence[Path]
    ) -> Self:
        if not specs:
            raise InputError("No device given. Name a run's folder or a library.")
        wishes, notes = [_wish(spec, osdi) for spec in specs], list[str]()
        subjects = [wish.subject for wish in wishes]
        volts = _supply(subjects, notes) if supply is None else number("supply", supply)
        cold, hot = subjects[0].stated.get("temp", (27.0, 27.0))
        heat = min(max(27.0, cold), hot) if temp is None else number("temp", temp)
        toolchain, parts = find_toolchain(), []
        for name, wish in zip(_names(wishes), wishes, strict=True):
            polarity = wish.subject.polarity(toolchain, Corner(wish.w, wish.l, heat), volts)
            parts.append(Part(name, wish.subject.library, polarity, wish.w, wish.l))
        kit = cls(toolchain, parts, subjects, volts, heat, notes)
        notes += kit.extrapolations(parts)
        if unfitted := [part.name for part in parts if UNFITTED_CAPACITANCES in part.library.text]:
            notes.append(f"Delays rest on the model's default capacitances: {', '.join(unfitted)}.")
        return kit

    def extrapolations(self, parts: Sequence[Part]) -> list[str]:
        """A note for each of the kit's parts, perhaps resized, that leaves its library's range."""
        notes = []
        for part, subject in zip(parts, self.subjects, strict=True):
            used = {"w": part.w, "l": part.l, "temp": self.temp, "supply": self.supply}
            for key, value in used.items():
                low, high = subject.stated.get(key, (value, value))
                slack = 1 if key == "temp" else 0.005 * value
                if value > high + slack or (value < low - slack and key != "supply"):
                    fitted = " to ".join(dict.fromkeys((_text(key, low), _text(key, high))))
                    notes.append(
                        f"{part.name} is extrapolated to {key} = {_text(key, value)}; "
                        f"it was fitted at {fitted}."
                    )
        return notes


def _text(key: str, value: float) -> str:
    return f"{value:g} C" if key == "temp" else engineering(value, "V" if key == "supply" else "m")


def _wish(spec: str, osdi: Sequence[Path]) -> _Wish:
    found = None if os.path.lexists(spec) else _SPEC.fullmatch(spec)
    name, path, tail = found.groups() if found else (None, spec, "")
    keys = dict(item.partition("=")[::2] for item in tail.split(",")[1:])
    if name is not None and not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise InputError(f"{spec}: a device's name is a letter, then letters, digits or `_`.")
    if not path or keys.keys() - set(_KEYS):
        raise InputError(f"{spec}: write a device as [NAME=]PATH[,w=W][,l=L][,subckt=NAME].")
    subject = Subject.open(Path(path), keys.get("subckt"), osdi)
    if not {"w", "l"} <= {*keys, *subject.stated}:
        raise InputError(f"{path} does not state a size. Give one, like {path},w=1u,l=130n.")
    l = number("l", keys["l"], spec) if "l" in keys else subject.stated["l"][0]
    if "w" in keys:
        return _Wish(name, subject, number("w", keys["w"], spec), l)
    narrow, wide = subject.stated["w"]
    return _Wish(name, subject, min(max(float(f"{_SQUARES * l:.1g}"), narrow), wide), l)


def _names(wishes: Sequence[_Wish]) -> list[str]:
    """The user's names, else the libraries' own, numbered where two are alike."""
    taken = [wish.name.lower() for wish in wishes if wish.name]
    if twice := [name for name in taken if taken.count(name) > 1]:
        raise InputError(f"Two devices are called {twice[0]}. Give each its own name.")
    names = []
    for wish in wishes:
        own = re.sub(r"\W", "_", wish.subject.library.device)
        choices = (own, *(f"{own}_{k}" for k in range(2, len(wishes) + 2)))
        names.append(wish.name or next(name for name in choices if name not in taken))
        taken.append(names[-1].lower())
    return names


def _supply(subjects: Sequence[Subject], notes: list[str]) -> float:
    for subject in subjects:
        if "supply" not in subject.stated:
            raise InputError(f"{subject.library.path} does not state its supply. Give --supply.")
    supplies = {subject.stated["supply"][1] for subject in subjects}
    if len(supplies) > 1:
        notes.append(f"The supply is the lowest of the libraries', {min(supplies):g} V.")
    return min(supplies)
