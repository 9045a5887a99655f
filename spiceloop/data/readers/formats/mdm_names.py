"""Which of an MDM file's inputs and outputs is which voltage or current."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from spiceloop.core.errors import InputError
from spiceloop.data.readers.block import OPTIONAL
from spiceloop.data.readers.settings import COLUMNS, Settings
from spiceloop.data.readers.tables.labels import Label, label_of, pin_of


def find_quantities(
    path: Path, declared: Mapping[str, list[str]], present: Sequence[str], settings: Settings
) -> dict[str, tuple[str, Label]]:
    """Names decide before nodes do, since some test programs name their nodes at random.

    `declared` has the header's words after each name, and `present` the names in a block.
    """
    followers = [name for name, words in declared.items() if words[-4:-3] == ["sync"]]
    labels = {name: label_of(name) for name in (*present, *followers)}
    trusted = all(
        _by_node(declared[name]) in (label.quantity, None)
        for name, label in labels.items()
        if label.quantity and name in declared
    )
    for name, label in labels.items():
        if not label.quantity and trusted and name in declared:
            labels[name] = Label(_by_node(declared[name]), rank=3)
    for quantity, name in settings.column.items():
        if name.lower() in labels:
            labels[name.lower()] = Label(quantity, rank=-1)
    found = {}
    for quantity in COLUMNS:
        names = [name for name, label in labels.items() if label.quantity == quantity]
        names = [name for name in names if labels[name].rank == min(labels[n].rank for n in names)]
        if len(names) == 1:
            label, minus = labels[names[0]], declared.get(names[0], [])[2:3]
            if trusted and quantity in ("vg", "vd", "vb") and minus:
                label = replace(label, from_source=pin_of(minus[0]) == "s" or label.sign < 0)
            found[quantity] = names[0], label
        elif names and quantity not in OPTIONAL:
            raise InputError(
                f"{path}: both {names[0]} and {names[1]} may be {quantity}. Choose one, like "
                f"--column {quantity}={names[0]} (in a recipe: column.{quantity})."
            )
    return found


def _by_node(words: list[str]) -> str | None:
    """From the mode and the first node, like `v g ground`."""
    quantity = f"{words[0]}{pin_of(words[1])}" if len(words) > 1 else None
    return quantity if quantity in COLUMNS else None
