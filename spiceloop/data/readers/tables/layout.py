"""Which column of a sheet holds what, and which columns make one curve of a wide table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spiceloop.core.errors import InputError
from spiceloop.core.text import listed
from spiceloop.data.readers.block import OPTIONAL
from spiceloop.data.readers.settings import COLUMNS, Settings
from spiceloop.data.readers.tables.labels import MICRON, Label, label_of
from spiceloop.data.readers.tables.quantities import kind_of
from spiceloop.data.readers.tables.sheet import Sheet, is_number, numbers

_SWEPT = ("vg", "vd")
_AXIS = re.compile(r"(?i)(.+) ([xy])")
_CORNER = re.compile(r"(.+?)\s*(?:\\|/(?=\s*[vV][a-zA-Z]))\s*(.+)")
_NUMBERED = re.compile(r"(?i)([a-z]{0,6}[ _]?\d+)?")

Group = dict[str, int]  # quantity to column


@dataclass(frozen=True)
class Layout:
    labels: list[Label]
    groups: list[Group]  # one for a long table
    notes: list[str]


def find_layout(sheet: Sheet, settings: Settings, known: Mapping[str, str]) -> Layout:
    """`known` gives the quantity of names that an instrument's settings explain."""
    notes: list[str] = []
    labels = _matrix(sheet) or _pairs(sheet, settings, notes) or _labels(sheet, known)
    labels = _chosen(sheet, _continued(sheet, labels), settings, notes)
    if not any(sheet.names) and not settings.column:
        labels = _two_columns(sheet, settings, notes)
    groups = [_pick(sheet, labels, members, notes) for members in _members(labels)]
    used = {column for group in groups for column in group.values()}
    if unused := [name.lower() for at, name in enumerate(sheet.names) if name and at not in used]:
        notes.append(f"columns not used: {listed(dict.fromkeys(unused))}")
    return Layout(labels, groups, notes)


def _labels(sheet: Sheet, known: Mapping[str, str]) -> list[Label]:
    labels = [label_of(name) for name in sheet.names]
    for at, name in enumerate(sheet.names):
        if quantity := known.get(re.sub(r"\s*\(.*", "", name).lower()):
            labels[at] = replace(labels[at], quantity=quantity)
    return labels


def _matrix(sheet: Sheet) -> list[Label] | None:
    """A header like `Vd\\Vg, 0.5, 1.0`: the first column is swept, and the others are stepped."""
    corner = _CORNER.fullmatch(sheet.names[0][:80])
    if not (corner and sheet.names[1:] and all(map(is_number, sheet.names[1:]))):
        return None
    labels = [label_of(corner[1]), *(label_of(f"{corner[2]}={name}") for name in sheet.names[1:])]
    return labels if all(label.quantity for label in labels) else None


def _pairs(sheet: Sheet, settings: Settings, notes: list[str]) -> list[Label] | None:
    """Sentaurus Visual's `NAME X, NAME Y`, where nothing says what X is."""
    axes = [_AXIS.fullmatch(name[-400:]) for name in sheet.names]
    if "".join(found[2].lower() if found else "-" for found in axes) != "xy" * (len(axes) // 2):
        return None
    chosen = [key for key, name in settings.column.items() if name.lower() == "x"]
    swept = chosen[0] if chosen else _unstated(sheet, settings, "what X is", "--column vg=X")
    if not chosen:
        notes.append(f"X is taken as {swept}, the bias that was not stated")
    labels = []
    named = any(label_of(name[:-2]).quantity == "id" for name in sheet.names)
    for name in sheet.names[1::2]:
        label = replace(label_of(name[:-2]), depth=MICRON)
        label = label if named else replace(label, curve=name)
        is_drain_current = label.quantity == "id" or not named
        axis = Label(swept if is_drain_current else None, curve=label.curve, held=label.held)
        labels += [axis, label]
    return labels


def _unstated(sheet: Sheet, settings: Settings, lacking: str, example: str) -> str:
    missing = [key for key in _SWEPT if not (settings.states(key) or key in sheet.held)]
    if len(missing) != 1:
        raise InputError(
            f"{sheet.header}: the file does not say {lacking}. State the bias "
            "that was held, and only that one: --set vd=VOLTS for an Id-Vg sweep, or "
            f"--set vg=VOLTS for Id-Vd. Or name the columns, like {example} "
            "(in a recipe: set, column)."
        )
    return missing[0]


def _two_columns(sheet: Sheet, settings: Settings, notes: list[str]) -> list[Label]:
    """Without a header, only a voltage in even steps beside one other column is beyond doubt."""
    example = "--column vg=1 --column id=2"
    if len(sheet.names) == 2:
        swept = _unstated(sheet, settings, "what its columns are", example)
        columns = [numbers(sheet, at, swept, None, len(sheet.rows)).values for at in (0, 1)]
        steps = [np.abs(np.diff(column)) for column in columns]
        even = [s.any() and np.isclose(s, np.median(s), 1e-3, 0).mean() > 0.8 for s in steps]
        if sum(even) == 1:
            order = [swept, "id"] if even[0] else ["id", swept]
            notes.append(f"no header; the columns are taken as {' and '.join(order)}")
            return [Label(quantity) for quantity in order]
    raise InputError(
        f"{sheet.header}: no header says what the {len(sheet.names)} columns "
        f"are. Name them by number, like {example} (in a recipe: column)."
    )


def _continued(sheet: Sheet, labels: list[Label]) -> list[Label]:
    """Where only the first curve's columns have names, the numbered rest repeat their pattern."""
    named = [at for at, label in enumerate(labels) if label.held]
    if not named or any(labels[at].held != labels[named[0]].held for at in named):
        return labels
    first, rest = labels[named[0] : named[-1] + 1], sheet.names[named[-1] + 1 :]
    if len(rest) % len(first) or not all(map(_NUMBERED.fullmatch, rest)):
        return labels
    more = [
        replace(first[at % len(first)], held={}, curve=f"+{at // len(first)}")
        for at in range(len(rest))
    ]
    return labels[: named[-1] + 1] + more


def _chosen(sheet: Sheet, labels: list[Label], settings: Settings, notes: list[str]) -> list[Label]:
    """Apply --column. A name that this file lacks may be meant for another file."""
    labels = list(labels)
    for quantity, wanted in settings.column.items():
        columns = _find(sheet, wanted, quantity)
        if columns:
            labels = [replace(x, quantity=None) if x.quantity == quantity else x for x in labels]
        elif not any(label.quantity == quantity for label in labels):
            raise InputError(
                f"{sheet.header}: no column is named {wanted!r}, as --column "
                f"{quantity} says. The columns are: {listed(filter(None, sheet.names), 30)}."
            )
        elif wanted.lower() != "x":
            notes.append(f"no column is named {wanted}, so the header decides which is {quantity}")
        for at in columns:
            label, own = labels[at], label_of(sheet.names[at])
            wrong = label.unit and label.unit.kind != kind_of(quantity)
            if wrong or (label.remark and quantity == "id" and not settings.current):
                raise InputError(
                    f"{sheet.header}: the unit of {sheet.names[at]!r} is not "
                    f"known as one of {kind_of(quantity)}. Choose another --column {quantity}, or "
                    "state the unit of the current, like --current mA."
                )
            if own.quantity != quantity:
                label = replace(label, sign=1, from_source=False)
            curve = label.curve or (f"#{at}" if quantity == "id" and columns[1:] else "")
            labels[at] = replace(label, quantity=quantity, rank=0, curve=curve)
    return labels


def _find(sheet: Sheet, wanted: str, quantity: str) -> list[int]:
    """By name, with or without its brackets, or by numbers like `2` and `2,4,6`."""
    for pattern in ("$^", r"\s*[(\[].*"):
        names = [re.sub(pattern, "", name).casefold() for name in sheet.names]
        if wanted.casefold() in names and not wanted.isdecimal():
            return [at for at, name in enumerate(names) if name == wanted.casefold()]
    if not re.fullmatch(r"\d{1,6}(,\d{1,6})*", wanted):
        return []
    columns = [int(number) - 1 for number in wanted.split(",")]
    if not all(0 <= at < len(sheet.names) for at in columns):
        raise InputError(
            f"{sheet.header}: --column {quantity}={wanted}, but the columns "
            f"count from 1 to {len(sheet.names)}."
        )
    return columns


def _members(labels: list[Label]) -> list[list[int]]:
    """The columns that each curve may use: its own, and those that belong to no curve."""
    known = [at for at, label in enumerate(labels) if label.quantity]
    keys = {at: (labels[at].curve, *sorted(labels[at].held.items())) for at in known}
    currents = [at for at in known if labels[at].quantity == "id"]
    rank = min((labels[at].rank for at in currents), default=0)
    currents = [at for at in currents if labels[at].rank == rank]
    if len(currents) < 2:
        own = [at for at in known if currents and keys[at] == keys[currents[0]] != ("",)]
        taken = {labels[at].quantity for at in own}
        return [[at for at in known if at in own or labels[at].quantity not in taken]]
    # Each curve has its own copy of a voltage's column: Vd, Id, Vd, Id.
    for quantity in _SWEPT:
        copies = [at for at in known if labels[at].quantity == quantity]
        if len(copies) == len(currents) and len({keys[at] for at in copies}) == 1:
            starts = [min(pair) for pair in zip(copies, currents, strict=True)]
            ends = [*starts[1:], len(labels)]
            return [
                [at for at in known if start <= at < end or at < starts[0]]
                for start, end in zip(starts, ends, strict=True)
            ]
    curves = list(dict.fromkeys(keys[at] for at in currents))
    shared = {labels[at].quantity for at in known if keys[at] == ("",)}
    complete = shared.issuperset(_SWEPT)
    if ("",) in curves or (complete and not labels[currents[0]].held):
        return [known]  # every bias is there once, so these are rivals and not curves
    columns: dict[object, list[int]] = {("",): []}
    for at in known:
        columns.setdefault(keys[at], []).append(at)
    return [columns[("",)] + columns[curve] for curve in curves]


def _pick(sheet: Sheet, labels: list[Label], members: list[int], notes: list[str]) -> Group:
    group = {}
    for quantity in COLUMNS:
        rivals = [at for at in members if labels[at].quantity == quantity and any(sheet.cells(at))]
        if quantity == "id" and rivals[1:]:
            rivals = [at for at in rivals if not _counts_rows(sheet.cells(at))] or rivals
        rank = min((labels[at].rank for at in rivals), default=0)
        first, *others = [at for at in rivals if labels[at].rank == rank] or [-1]
        if others := [at for at in others if sheet.cells(at) != sheet.cells(first)]:
            one, two = sheet.title(first), sheet.title(others[0])
            cause = f"two columns are named {one}"
            cause = cause if one == two else f"both {one} and {two} may be {quantity}"
            if quantity not in OPTIONAL:
                raise InputError(
                    f"{sheet.header}: {cause}. Choose one by name or number, "
                    f"like --column {quantity}={first + 1} (in a recipe: column.{quantity})."
                )
            notes.append(f"{cause}, so neither is used")
        elif first >= 0 and not _drifts(sheet, labels[first], first):
            group[quantity] = first
    if "id" not in group:
        raise InputError(
            f"{sheet.header}: no drain current among the columns "
            f"({listed(filter(None, sheet.names), 30)}). Name one id, or choose it by name or "
            "number with --column id=COLUMN (in a recipe: column.id)."
        )
    return group


def _counts_rows(cells: list[str]) -> bool:
    """An `ID` of 1, 2, 3 beside a real current."""
    return all(cell.removesuffix(".0") == str(at) for at, cell in enumerate(cells, start=1))


def _drifts(sheet: Sheet, label: Label, column: int) -> bool:
    """A thermometer's log would make a device of each row."""
    if label.quantity != "temp" or label.rank == 0:
        return False
    return 5 * sum(a != b for a, b in pairwise(sheet.cells(column))) > len(sheet.rows)
