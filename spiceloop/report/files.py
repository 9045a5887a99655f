"""The contents of each file that a run writes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from spiceloop.data.curve import Curve, count_left_out, extra_columns, tidy_columns
from spiceloop.data.merits import merits
from spiceloop.data.tidy import as_csv
from spiceloop.measurements.iv.metrics import mean_errors
from spiceloop.measurements.iv.scores import DeviceScore, mean_score
from spiceloop.report.header import header
from spiceloop.report.run_page import run_page
from spiceloop.results.run import FinishedRun
from spiceloop.spice.loader import Loader

FORMAT_VERSION = 1


def run_files(outcome: FinishedRun) -> dict[str, bytes]:
    """By name. result.json comes last, since it marks the run as finished."""
    result = _result(outcome)
    page, figures = run_page(outcome, result)
    library, compiled = outcome.fit.library, {}
    if found := Loader.within(library):
        loader = Loader.of(found.path)
        library = loader.placed(library, outcome.fit.plan.model.device_type)
        compiled[loader.file] = loader.path.read_bytes()
    texts = {
        "model.lib": "".join(f"* {line}\n" for line in header(outcome)) + library,
        "recipe.toml": outcome.fit.plan.to_toml(),
        "fit.csv": _fit_table(outcome),
        "inverter.cir": outcome.inverter.netlist,
        "report.html": page,
        "result.json": json.dumps(result, indent=2, allow_nan=False) + "\n",
    }
    return (
        figures | compiled | {name: text.encode(errors="replace") for name, text in texts.items()}
    )


def _result(outcome: FinishedRun) -> dict[str, Any]:
    plan, inverter = outcome.fit.plan, outcome.inverter
    devices = [
        _device(outcome, score) | ({"spread": asdict(spread)} if spread else {})
        for score, spread in zip(outcome.scores, outcome.spreads, strict=True)
    ]
    held = {
        "metrics": mean_score(outcome.held_out),
        "devices": [_device(outcome, score) for score in outcome.held_out],
    }
    return {
        "format_version": FORMAT_VERSION,
        "status": "failed" if outcome.failure else "done",
        "failure": outcome.failure,
        "name": plan.name,
        "model": plan.model.name,
        "type": plan.features.polarity,
        "method": plan.method,
        "seed": plan.recipe.seed,
        "metrics": outcome.metrics,
        "floor": plan.floor,
        "evaluations": outcome.evaluations,
        "failed_evaluations": outcome.fit.state.failures,
        "seconds": round(outcome.seconds, 2),
        "parameters": outcome.fit.values,
        "fitted": [name for name in plan.fitted if name in outcome.fit.values],
        "series": outcome.fit.lead or None,
        "devices": devices,
        "holdout": held if outcome.held_out else None,
        "spread": mean_errors([spread.errors for spread in outcome.spreads if spread]) or None,
        "capacitances": [
            {"file": score.curve.source.name, **asdict(score.curve.device), "error": score.error}
            for score in outcome.capacitances
        ],
        "leakage": outcome.leakage,
        "stages": outcome.fit.state.stages,
        "assumptions": plan.notes,
        "data_checks": [asdict(finding) for finding in plan.findings],
        "left_out": count_left_out(plan.curves),
        "checks": [check.to_json() for check in outcome.checks],
        "warnings": outcome.data_warnings + outcome.card_warnings + outcome.parameter_warnings,
        "effects": [asdict(effect) for effect in outcome.effects],
        "circuits": {
            "inverter": {
                "passed": not inverter.failure,
                **inverter.figures,
                "note": outcome.delay_note,
            }
        },
        "versions": outcome.versions,
        "inputs": [{"path": path, "sha256": digest} for path, digest in plan.hashes.items()],
        "uncertainty": outcome.fit.uncertainty and asdict(outcome.fit.uncertainty),
    }


def _device(outcome: FinishedRun, score: DeviceScore) -> dict[str, Any]:
    plan = outcome.fit.plan
    data, model = (
        merits(curves, plan.features.sign, plan.floor) for curves in zip(*score.pairs, strict=True)
    )
    return {
        **asdict(score.device),
        "points": len(score.model),
        "metrics": score.errors,
        "merits": {"data": data, "model": model},
    }


def _fit_table(outcome: FinishedRun) -> str:
    """The tidy table with more columns, so it reads back as data. What was not fitted is last."""
    plan, scores = outcome.fit.plan, [*outcome.scores, *outcome.held_out, *outcome.left_out]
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
