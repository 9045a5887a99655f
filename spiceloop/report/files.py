"""The contents of each file that a run writes."""

import json

from spiceloop.report.header import header
from spiceloop.report.run_page import run_page
from spiceloop.results.fit_table import fit_table
from spiceloop.results.run import FinishedRun
from spiceloop.spice.loader import Loader


def run_files(run: FinishedRun) -> dict[str, bytes]:
    """By name. result.json comes last, since it marks the run as finished."""
    page, figures = run_page(run)
    library, compiled = run.fit.library, {}
    if found := Loader.within(library):
        loader = Loader.of(found.path)
        library = loader.placed(library, run.fit.plan.model.device_type)
        compiled[loader.file] = loader.path.read_bytes()
    texts = {
        "model.lib": "".join(f"* {line}\n" for line in header(run)) + library,
        "recipe.toml": run.fit.plan.to_toml(),
        "fit.csv": fit_table(run.fit.plan, run.iv),
        "inverter.cir": run.inverter.netlist,
        "report.html": page,
        "result.json": json.dumps(run.record.as_written(), indent=2, allow_nan=False) + "\n",
    }
    return (
        figures | compiled | {name: text.encode(errors="replace") for name, text in texts.items()}
    )
