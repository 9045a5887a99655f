"""From a sheet to blocks, one for each curve of a wide table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spiceloop.data.curve import CURRENTS, TERMINALS
from spiceloop.data.limits import MOST_POINTS, check_count
from spiceloop.data.readers.block import OPTIONAL, AppliedBiases, Block, skipped_if_optional
from spiceloop.data.readers.settings import Settings
from spiceloop.data.readers.tables.layout import Group, Layout, find_layout
from spiceloop.data.readers.tables.sheet import Sheet, check_decimal_marks, numbers
from spiceloop.data.readers.text import ColumnError


def read_sheet(
    sheet: Sheet, settings: Settings, known: Mapping[str, str] | None = None
) -> list[Block]:
    layout = find_layout(sheet, settings, known or {})
    check_count(sheet.origin, len(sheet.rows) * len(layout.groups), MOST_POINTS, "points")
    needed = {at for group in layout.groups for key, at in group.items() if key not in OPTIONAL}
    check_decimal_marks(sheet, needed)
    return [_block(sheet, layout, group) for group in layout.groups]


def measured(
    block: Block, biases: AppliedBiases, compliance: float | None, notes: list[str]
) -> Block:
    """With an instrument's settings. Currents are in amperes, unless their names say otherwise."""
    units = dict.fromkeys(CURRENTS, 0.0) | dict(block.units)
    driven = frozenset(key for key in TERMINALS if key in block.columns)
    block = replace(block, units=units, depth=None, driven=driven, compliance=compliance)
    return replace(block.with_biases(biases), notes=block.notes + notes)


def _block(sheet: Sheet, layout: Layout, group: Group) -> Block:
    count, wide, drain = len(sheet.rows), len(layout.groups) > 1, layout.labels[group["id"]]
    while wide and not sheet.rows[count - 1].cells[group["id"]]:
        count -= 1  # this curve is shorter than its neighbours
    columns = {key: values[:count] for key, values in sheet.held.items()}
    columns |= {key: np.full(count, value) for key, value in drain.held.items()}
    units, marked, notes = {}, set[int](), [*layout.notes, *sheet.notes]
    for quantity, at in group.items():
        label = layout.labels[at]
        with skipped_if_optional(quantity, notes):
            if quantity in OPTIONAL:
                _check_own_axis(sheet, group, at)
                check_decimal_marks(sheet, {at})
            found = numbers(sheet, at, quantity, label.unit, count)
            columns[quantity] = label.sign * found.values
            marked |= found.marked
            if found.unit and quantity in CURRENTS:
                units[quantity] = found.unit.per
    relative = {key for key, at in group.items() if layout.labels[at].from_source}
    if relative:  # beside a column Vds, the Vgs in a name counts from the source too
        relative |= {*sheet.held, *drain.held} - {"vs", *group}
    return Block(
        columns,
        [row.line for row in sheet.rows[:count]],
        notes=notes,
        from_source=frozenset(relative),
        units=units,
        depth=drain.depth,
        stepped=wide,
        marked=frozenset(marked),
    )


def _check_own_axis(sheet: Sheet, group: Group, column: int) -> None:
    """In pairs of X and Y, each current has a grid of its own."""
    paired = column > 0 and sheet.names[column].lower().endswith(" y")
    if paired and sheet.cells(column - 1) != sheet.cells(group["id"] - 1):
        cause = "its X differs from that of the drain current"
        raise ColumnError(f"{sheet.header}: {cause}.", cause)
