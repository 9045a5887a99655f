"""The text of each file that a run writes."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from spiceloop.curves.curve import Curves
from spiceloop.report.outcome import Outcome
from spiceloop.report.plots import convergence_plot, device_plot, inverter_plot
from spiceloop.report.words import DELAY_NOTE, inverter_rows
from spiceloop.resources import template
from spiceloop.units import engineering

FORMAT_VERSION = 1


def run_files(outcome: Outcome) -> dict[str, str]:
    return {
        "model.lib": outcome.library,
        "recipe.toml": outcome.plan.to_toml(),
        "fit.csv": _fit_table(outcome),
        "inverter.cir": outcome.inverter.netlist,
        "report.html": _report(outcome),
        "result.json": json.dumps(_result(outcome), indent=2, allow_nan=False) + "\n",
    }


def _result(outcome: Outcome) -> dict[str, Any]:
    plan, inverter = outcome.plan, outcome.inverter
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
        "evaluations": outcome.state.evaluations,
        "failed_evaluations": outcome.state.failures,
        "seconds": round(outcome.seconds, 2),
        "parameters": outcome.values,
        "fitted": plan.fitted,
        "devices": [
            {**asdict(fit.device), "points": len(fit.model), "metrics": fit.errors}
            for fit in outcome.fits
        ],
        "stages": outcome.state.stages,
        "assumptions": plan.notes,
        "warnings": outcome.warnings,
        "circuits": {
            "inverter": {"passed": not inverter.failure, **inverter.figures, "note": DELAY_NOTE}
        },
        "versions": outcome.versions,
        "inputs": [{"path": path, "sha256": digest} for path, digest in plan.hashes.items()],
    }


def _fit_table(outcome: Outcome) -> str:
    """The tidy table with three more columns, so it reads back as data."""
    curves = Curves(tuple(curve for fit in outcome.fits for curve in fit.curves))
    frame = curves.to_frame()
    frame["id_model"] = np.concatenate([fit.model for fit in outcome.fits])
    frame["curve"] = np.repeat(np.arange(1, len(curves) + 1), [len(curve) for curve in curves])
    frame["above_floor"] = np.concatenate([fit.comparison.counted for fit in outcome.fits]) * 1
    return str(frame.to_csv(index=False))


def _report(outcome: Outcome) -> str:
    return template("report.html.j2").render(
        outcome=outcome,
        plan=outcome.plan,
        device_plots=[device_plot(fit) for fit in outcome.fits],
        convergence_plot=convergence_plot(outcome.state),
        inverter_plot=inverter_plot(outcome.inverter),
        inverter_rows=inverter_rows(outcome.inverter.figures),
        delay_note=DELAY_NOTE,
        engineering=engineering,
    )
