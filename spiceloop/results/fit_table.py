"""fit.csv: data and model at every point."""

from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np

from spiceloop.data.curve import TERMINALS, Curve, Swept, extra_columns, tidy_columns
from spiceloop.data.device import Device
from spiceloop.data.tidy import as_csv
from spiceloop.fit.planning.plan import Plan
from spiceloop.measurements.iv.kind import IV
from spiceloop.measurements.iv.metrics import Comparison
from spiceloop.measurements.iv.scores import DeviceScore


def fit_table(plan: Plan, iv: IV) -> str:
    """The tidy table with more columns, so it reads back as data. What was not fitted is last."""
    scores = [*iv.scores, *iv.held_out, *iv.left_out]
    data, models = zip(*(pair for score in scores for pair in score.pairs), strict=True)
    sizes = [len(curve) for curve in data]
    reasons: dict[Curve, str] = dict.fromkeys(plan.held_out, "holdout")
    reasons |= {left.points: left.reason for left in plan.curves.left_out}
    reasons |= {curve: "no current" for curve, mask in plan.kept.items() if not mask.any()}
    table = tidy_columns(data)
    table["id_model"] = np.concatenate([score.model for score in scores])
    table["curve"] = np.repeat(np.arange(1, len(data) + 1), sizes)
    table["above_floor"] = np.concatenate([score.comparison.counted for score in scores]) * 1
    table["fitted"] = np.concatenate([plan.kept.get(c, np.zeros(len(c), bool)) for c in data]) * 1
    table["left_out"] = np.repeat([reasons.get(curve, "") for curve in data], sizes)
    table |= extra_columns(data)
    for key in [key for key in ("ig", "ib") if key in table]:
        table[f"{key}_model"] = np.concatenate([getattr(model, key) for model in models])
    return as_csv(table)


def stored_score(path: Path, device: Device, floor: float) -> DeviceScore:
    """The points of one device that count in its errors."""
    import pandas as pd

    table = pd.read_csv(path, float_precision="round_trip", converters={"left_out": str})
    table = table.assign(nf=table.get("nf", 1.0), left_out=table.get("left_out", ""))
    own = (table[list(asdict(device))] == astuple(device)).all(axis=1)
    table = table[own & table.left_out.isin(["", "no current"])]
    curves = []
    for _, rows in table.groupby("curve"):
        columns = {key: rows[key].to_numpy() for key in (*TERMINALS, "id")}
        sweeps: list[Swept] = [key for key in ("vg", "vd") if rows[key].nunique() == len(rows) > 1]
        swept = max(sweeps, key=lambda key: np.ptp(columns[key]), default=None)
        curves.append(Curve(path, device, None, swept, **columns))
    model = table.id_model.to_numpy()
    return DeviceScore(Comparison(curves, floor), model, 0 * model, 0 * model, [])
