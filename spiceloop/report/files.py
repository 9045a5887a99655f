"""The text of each file that a run writes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from spiceloop.curves.curve import Curves
from spiceloop.fit.regions import kept_points
from spiceloop.report.outcome import Outcome
from spiceloop.report.plots import convergence_plot, device_plot, inverter_plot
from spiceloop.report.words import DELAY_NOTE, effect_text, inverter_rows
from spiceloop.resources import template
from spiceloop.units import engineering

FORMAT_VERSION = 1


def run_files(outcome: Outcome) -> dict[str, str]:
    return {
        "model.lib": outcome.fit.library,
        "recipe.toml": outcome.fit.plan.to_toml(),
        "fit.csv": _fit_table(outcome),
        "inverter.cir": outcome.inverter.netlist,
        "report.html": _report(outcome),
        "result.json": json.dumps(_result(outcome), indent=2, allow_nan=False) + "\n",
    }


def _result(outcome: Outcome) -> dict[str, Any]:
    plan, inverter = outcome.fit.plan, outcome.inverter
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
        "fitted": plan.fitted,
        "devices": [
            {**asdict(score.device), "points": len(score.model), "metrics": score.errors}
            for score in outcome.scores
        ],
        "stages": outcome.fit.state.stages,
        "assumptions": plan.notes,
        "warnings": outcome.card_warnings + outcome.parameter_warnings,
        "effects": [asdict(effect) for effect in outcome.effects],
        "circuits": {
            "inverter": {"passed": not inverter.failure, **inverter.figures, "note": DELAY_NOTE}
        },
        "versions": outcome.versions,
        "inputs": [{"path": path, "sha256": digest} for path, digest in plan.hashes.items()],
        "uncertainty": outcome.fit.uncertainty and asdict(outcome.fit.uncertainty),
    }


def _fit_table(outcome: Outcome) -> str:
    """The tidy table with four more columns, so it reads back as data."""
    curves = Curves(tuple(curve for score in outcome.scores for curve in score.comparison.curves))
    frame = curves.to_frame()
    frame["id_model"] = np.concatenate([score.model for score in outcome.scores])
    frame["curve"] = np.repeat(np.arange(1, len(curves) + 1), [len(curve) for curve in curves])
    frame["above_floor"] = (
        np.concatenate([score.comparison.counted for score in outcome.scores]) * 1
    )
    kept = kept_points(curves.curves, outcome.fit.plan.floor, outcome.fit.plan.reduce)
    frame["fitted"] = np.concatenate(kept) * 1
    return str(frame.to_csv(index=False))


def _report(outcome: Outcome) -> str:
    return template("report.html.j2").render(
        outcome=outcome,
        plan=outcome.fit.plan,
        device_plots=[device_plot(score) for score in outcome.scores],
        convergence_plot=convergence_plot(outcome.fit.state),
        inverter_plot=inverter_plot(outcome.inverter),
        inverter_rows=inverter_rows(outcome.inverter.figures),
        effect_text=lambda effect: effect_text(asdict(effect)),
        delay_note=DELAY_NOTE,
        engineering=engineering,
    )
