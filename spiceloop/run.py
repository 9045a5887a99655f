"""One extraction from end to end: plan, fit, export, validate, write."""

import platform
import time
from importlib.metadata import version
from pathlib import Path

from spiceloop.curves.curve import by_device
from spiceloop.curves.reading import read_files
from spiceloop.errors import SimulationError
from spiceloop.fit.effects import measure_effect
from spiceloop.fit.fitting import fit, score, try_first_guess
from spiceloop.fit.plan import Plan
from spiceloop.fit.planning import make_plan
from spiceloop.fit.request import Request
from spiceloop.fit.state import State
from spiceloop.progress import Progress
from spiceloop.report.files import run_files
from spiceloop.report.folder import Folder
from spiceloop.report.outcome import Outcome
from spiceloop.result import CircuitError, Result
from spiceloop.simulate.toolchain import find_toolchain
from spiceloop.validate.inverter import run_inverter


def run(request: Request, progress: Progress) -> Result:
    began, recipe = time.perf_counter(), request.recipe
    plan = make_plan(request, read_files(recipe.files, recipe.given))
    toolchain = find_toolchain()
    for variant in (plan, *map(plan.without, recipe.without)):
        try_first_guess(variant, toolchain)
    folder = Folder(recipe.out or Path("out", plan.name), recipe.files, request.file)
    _announce(plan, progress)

    state = _resumed(plan, folder, progress) if recipe.resume else None
    found = fit(plan, toolchain, progress, state, lambda done: done.save(folder.checkpoint, plan))
    try:
        scores = score(found, toolchain)
        effects = [measure_effect(found, name, toolchain, progress) for name in recipe.without]
    except SimulationError as error:
        saved = folder.rescue(found.library)
        raise SimulationError(f"{error}. The card is saved in {saved}.") from None
    inverter = run_inverter(toolchain, found.library, plan.name, plan.features, plan.tox)

    versions = {name: version(name) for name in ("spiceloop", "numpy", "scipy", "PySpice")}
    versions |= {"python": platform.python_version(), "ngspice": toolchain.version}
    outcome = Outcome(found, scores, effects, inverter, versions, time.perf_counter() - began)
    result = Result.load(folder.publish(run_files(outcome), failed=bool(outcome.failure)))
    if outcome.failure:
        raise CircuitError(f"{outcome.failure} The card is saved in {result.library}.", result)
    return result


def _announce(plan: Plan, progress: Progress) -> None:
    count = len(by_device(plan.curves))
    progress.note(
        f"{plan.name}: {plan.features.device if count == 1 else f'{count} devices'}, "
        f"{sum(map(len, plan.curves))} points in {len(plan.curves)} curves. "
        f"Fitting {len(plan.fitted)} {plan.model.title} parameters."
    )
    for note in plan.notes:
        progress.note(note)


def _resumed(plan: Plan, folder: Folder, progress: Progress) -> State | None:
    if not folder.checkpoint.exists():
        progress.note(f"{folder.path} holds no checkpoint, so the run starts from the beginning.")
        return None
    state = State.load(folder.checkpoint, plan)
    progress.note(f"Resuming after stage {len(state.stages)} of {len(plan.stages)}.")
    return state
