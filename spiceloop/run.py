"""One extraction from end to end: plan, fit, export, validate, write."""

import platform
import time
from importlib.metadata import version
from pathlib import Path

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

from spiceloop.curves.curve import by_device
from spiceloop.curves.reading import read_files
from spiceloop.errors import InputError, SimulationError
from spiceloop.fit.driver import Driver
from spiceloop.fit.plan import Plan, make_plan
from spiceloop.fit.request import Request
from spiceloop.fit.state import State
from spiceloop.models.card import Transistor, render_library
from spiceloop.progress import Progress
from spiceloop.report.files import run_files
from spiceloop.report.folder import Folder
from spiceloop.report.outcome import DeviceFit, Outcome
from spiceloop.result import CircuitError, Result
from spiceloop.simulate import messages
from spiceloop.simulate.batch import library_currents, load_transistor
from spiceloop.simulate.deck import Sweep
from spiceloop.simulate.pool import Simulator
from spiceloop.simulate.toolchain import Toolchain, find_toolchain
from spiceloop.validate.inverter import run_inverter

# Li and Tseng's bar for success, doubled; and a fifth of the current.
_POOR = {"id_vg": 2, "gm": 4, "id_vd": 2, "gds": 4, "rel": 20}


def run(request: Request, progress: Progress) -> Result:
    began, recipe = time.perf_counter(), request.recipe
    plan = make_plan(request, read_files(recipe.files, recipe.given))
    toolchain = find_toolchain()
    transistor = load_transistor(toolchain, plan.model, plan.features.polarity)
    _try_first_guess(plan, toolchain, transistor)
    folder = Folder(recipe.out or Path("out", plan.name), recipe.files)
    _announce(plan, progress)

    values, state = _fit(plan, toolchain, transistor, folder, progress)
    library = render_library(plan.name, transistor, values, plan.features.device, _header(plan))
    try:
        fits, warnings = _score(plan, toolchain, library)
    except SimulationError as error:
        raise SimulationError(f"{error}. The card is saved in {folder.rescue(library)}.") from None
    inverter = run_inverter(toolchain, library, plan.name, plan.features, plan.tox)

    versions = {name: version(name) for name in ("spiceloop", "numpy", "scipy", "PySpice")}
    versions |= {"python": platform.python_version(), "ngspice": toolchain.version}
    failure = inverter.failure and f"The inverter failed: {inverter.failure}."
    seconds = time.perf_counter() - began
    outcome = Outcome(
        plan, state, values, library, fits, inverter, warnings, failure, versions, seconds
    )
    result = Result.load(folder.publish(run_files(outcome), failed=bool(failure)))
    if failure:
        raise CircuitError(f"{failure} The card is saved in {result.library}.", result)
    return result


def _try_first_guess(plan: Plan, toolchain: Toolchain, transistor: Transistor) -> None:
    """A value that the model refuses would fail every candidate: stop with ngspice's reason."""
    device = plan.features.device
    library = render_library(plan.name, transistor, plan.guess, device)
    try:
        library_currents(toolchain, library, plan.name, Sweep.over(device, np.zeros((3, 1))))
    except SimulationError as error:
        if not (plan.recipe.fix or plan.recipe.start or plan.recipe.ranges):
            raise
        raise InputError(f"{error}. Check the values under fix, start and ranges.") from None


def _announce(plan: Plan, progress: Progress) -> None:
    devices = list(by_device(plan.curves))
    progress.note(
        f"{plan.name}: {devices[0] if len(devices) == 1 else f'{len(devices)} devices'}, "
        f"{sum(map(len, plan.curves))} points in {len(plan.curves)} curves. "
        f"Fitting {len(plan.fitted)} parameters of {plan.model.title}."
    )
    for note in plan.notes:
        progress.note(note)


def _fit(
    plan: Plan, toolchain: Toolchain, transistor: Transistor, folder: Folder, progress: Progress
) -> tuple[dict[str, float], State]:
    state = None
    if plan.recipe.resume and folder.checkpoint.exists():
        state = State.load(folder.checkpoint, plan)
        progress.note(f"Resuming after stage {len(state.stages)} of {len(plan.stages)}.")
    elif plan.recipe.resume:
        progress.note(f"{folder.path} holds no checkpoint, so the run starts from the beginning.")
    sweeps = [Sweep.of(curves) for curves in by_device(plan.curves).values()]
    jobs = plan.recipe.jobs or min(joblib.cpu_count(), 2 * len(sweeps) + 2)
    # One BLAS thread: the cores belong to the workers, and sums then have one order.
    with Simulator(toolchain, transistor, sweeps, jobs) as simulator, threadpool_limits(1):
        driver = Driver(plan, simulator, progress, state)
        return driver.run(lambda done: done.save(folder.checkpoint, plan)), driver.state


def _header(plan: Plan) -> list[str]:
    return [
        f"{plan.name}: {plan.features.polarity}-channel {plan.model.title}, "
        f"fitted by spiceloop {version('spiceloop')} to DC curves of",
        *(f"  {device}" for device in by_device(plan.curves)),
        "Other sizes and temperatures are extrapolated. Capacitances are the model's defaults.",
    ]


def _score(plan: Plan, toolchain: Toolchain, library: str) -> tuple[list[DeviceFit], list[str]]:
    """Simulate the exported library afresh: the errors that users see come from here."""
    fits, warnings = [], []
    groups = by_device(plan.curves).items()
    for (device, curves), comparison in zip(groups, plan.comparisons(), strict=True):
        currents, said = library_currents(toolchain, library, plan.name, Sweep.of(curves))
        fits.append(DeviceFit(device, curves, comparison, currents))
        warnings += [f"ngspice: {line}" for line in messages.warnings(said)]
        errors = fits[-1].errors
        if poor := [f"{k} {errors[k]:.3g} %" for k in _POOR if errors.get(k, 0) > _POOR[k]]:
            warnings.append(
                f"Large error at {device}: {', '.join(poor)}. Look at the report's plots for "
                "noise or faults in the data, and check W and L."
            )
    return fits, list(dict.fromkeys(warnings))
