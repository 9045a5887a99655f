"""Writing curves as the tidy table."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spiceloop.core.errors import InputError
from spiceloop.data.curve import Curve, Curves, tidy_columns


def write_table(curves: Curves, path: Path) -> None:
    """Write every digit, so the table reads back the same. An unknown W or L has no column."""
    import pandas as pd  # it also compresses, for a name like curves.csv.gz

    sources = [*curves, *curves.capacitances, *(left.points for left in curves.left_out)]
    if path.resolve() in {source.resolve() for source in {item.source for item in sources}}:
        raise InputError(f"{path}: this is one of the files to convert. Choose another --out.")
    if not curves.curves:
        raise InputError(
            f"{path}: not written. The files hold no I-V curve, and the tidy table has no form "
            "for C-V sweeps. Give those files to extract as they are."
        )
    known = {k: v for k, v in tidy_columns(curves.curves).items() if not np.isnan(v).all()}
    if any(np.isnan(column).any() for column in known.values()):
        raise InputError("Only some of the files state W and L. Give --w and --l for the others.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(known | extra_columns(curves.curves)).to_csv(path, index=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def extra_columns(curves: Sequence[Curve]) -> dict[str, NDArray[Any]]:
    """ig, ib and nf, where the data hold them."""
    columns = {}
    for key in ("ig", "ib"):
        held = [(getattr(curve, key), len(curve)) for curve in curves]
        if any(values is not None for values, _ in held):
            columns[key] = np.concatenate([np.full(n, np.nan) if v is None else v for v, n in held])
    if any(curve.device.nf != 1 for curve in curves):
        columns["nf"] = np.repeat([c.device.nf for c in curves], [len(c) for c in curves])
    return columns


def as_csv(columns: Mapping[str, NDArray[Any]]) -> str:
    """With every digit; NaN is an empty cell. pandas would take longer to import than to write."""
    cells = (np.where(column == column, column.astype(object), "") for column in columns.values())
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*cells, strict=True)])
    return text.getvalue()
