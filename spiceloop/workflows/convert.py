"""`convert`: data in any format as one tidy table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spiceloop.data.curve import Curves, count_left_out
from spiceloop.data.tidy import write_table
from spiceloop.recipe.request import make_request, read_request


def convert_data(
    sources: Sequence[str], options: Mapping[str, Any], out: Path
) -> tuple[Curves, list[str]]:
    """The curves that were written, and notes on what was assumed and left out."""
    curves = read_request(make_request(sources, options))
    write_table(curves, out)
    notes = [*curves.notes]
    notes += [f"Points not written ({why}): {n}." for why, n in count_left_out(curves).items()]
    if curves.capacitances:
        notes.append(f"C-V sweeps not written (the table holds I-V): {len(curves.capacitances)}.")
    return curves, notes
