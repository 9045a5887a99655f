"""Writing curves as the tidy table."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spiceloop.core.errors import InputError
from spiceloop.data.curve import Curves


def write_table(curves: Curves, path: Path) -> None:
    """Write every digit, so the table reads back the same. An unknown W or L has no column."""
    sources = [*curves, *curves.capacitances, *(left.points for left in curves.left_out)]
    if path.resolve() in {source.resolve() for source in {item.source for item in sources}}:
        raise InputError(f"{path}: this is one of the files to convert. Choose another --out.")
    if not curves.curves:
        raise InputError(
            f"{path}: not written. The files hold no I-V curve, and the tidy table has no form "
            "for C-V sweeps. Give those files to extract as they are."
        )
    table = curves.to_frame(extra=True).dropna(axis="columns", how="all")
    if table.filter(["w", "l"]).isna().any(axis=None):
        raise InputError("Only some of the files state W and L. Give --w and --l for the others.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False)  # which compresses, for a name like curves.csv.gz
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def as_csv(columns: Mapping[str, NDArray[Any]]) -> str:
    """With every digit; NaN is an empty cell. pandas would take longer to import than to write."""
    cells = (np.where(column == column, column.astype(object), "") for column in columns.values())
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*cells, strict=True)])
    return text.getvalue()
