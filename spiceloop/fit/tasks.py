"""What a stage simulates, and how it scores the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from spiceloop.core.arrays import Floats, Indices
from spiceloop.data.device import Device
from spiceloop.fit.constraints import Guards, SizeGuards, corners
from spiceloop.fit.joint import JOINT_OBJECTIVES, Joint
from spiceloop.fit.objective import Objective
from spiceloop.fit.parts import Capacitances, Currents, Leakages, Part
from spiceloop.fit.planning.plan import Plan
from spiceloop.measurements.regions import in_region, of_devices, sampled
from spiceloop.models.card import default_junctions
from spiceloop.models.needs import AREAS, TEMPS
from spiceloop.recipe.stage import Stage
from spiceloop.simulate.analyses import Analysis, Sweep
from spiceloop.simulate.pack import SERIES_RESISTANCE

_PARASITIC_PRIOR = 0.1
_AREA_PRIOR = 3  # times the usual pull, added: only the smallest devices show terms in 1 / (L W)
_MATCHED_AREA = 1e-13  # m^2; in smaller devices, mismatch outweighs the model's own error


@dataclass(frozen=True)
class Task:
    objective: Objective | Joint
    sweeps: list[Analysis]
    rows: Indices | slice  # of the sweeps' results, for the objective
    complete: bool  # the sweeps are those of all targets
    vital: int | None = None  # a candidate fails with one of the first so many results


def make_task(plan: Plan, index: int) -> Task:
    stage = plan.stages[index]
    asleep = _asleep(plan, index)
    if stage.objective not in JOINT_OBJECTIVES:
        objective, rows = plan.objective(stage)
        sweeps = [Sweep.of(target.curves) for target in plan.chosen(stage)]
        complete = stage.devices == "all" and stage.curves is None
        return Task(objective, prepared(plan, sweeps, asleep), rows, complete)
    weights = {**JOINT_OBJECTIVES["balanced"], **plan.weights}
    parts = parts_of(plan, stage)
    guess = plan.space.point(plan.guess)

    def margins(offsets: Floats) -> list[Floats]:
        columns = zip(plan.space.names, plan.space.values(guess + offsets).T, strict=True)
        return plan.model.margins(dict(columns), plan.features)

    prior = weights["prior"] if stage.objective == "balanced" else _PARASITIC_PRIOR
    of_area = [AREAS[0] in row.needs and TEMPS[0] not in row.needs for row in plan.space.free]
    pulls = prior * (1 + _AREA_PRIOR * min(weights["mismatch"], 1) * np.array(of_area))
    every = [sweep for part in parts for sweep in part.sweeps]
    vital = sum(sweep.size for part in parts if part.vital for sweep in part.sweeps)
    joint = Joint(parts, pulls, margins)
    return Task(joint, prepared(plan, every, asleep), slice(None), False, vital)


def parts_of(plan: Plan, stage: Stage) -> list[Part]:
    """The guards come last. Empty where the data hold nothing for the stage."""
    weights = {**JOINT_OBJECTIVES["balanced"], **plan.weights}
    groups = {plan.table[name].group for name in stage.parameters or plan.fitted}
    meters = [
        curve
        for curve in plan.curves.capacitances
        if groups & ({"junction"} if curve.of_junction else {"oxide", "capacitance"})
    ]
    weight = weights["capacitance"] if stage.objective == "balanced" else 1.0
    charges = [Capacitances(meters, plan.features.sign, weight)] if meters and weight else []
    if stage.objective == "capacitance":
        return [*charges]
    devices = of_devices(plan.targets, stage.devices, plan.features)
    devices = in_region(devices, stage.points, plan.features)[0] if devices else []
    if not devices:
        return []
    chosen = sampled(devices, stage.curves)
    if stage.objective == "leakage":
        curves = [list(compress(d.curves, mask)) for d, mask in zip(devices, chosen, strict=True)]
        return [Leakages(curves, plan.features, plan.floor)]
    shares = _shares([device.curves[0].device for device in devices], plan, weights["mismatch"])
    parts = [Currents(devices, chosen, shares, weights, plan.recipe.loss == "robust"), *charges]
    if stage.devices == "all" and len(devices) > 1:
        parts.append(Guards(corners(plan.features), plan.features, plan.deepest_body, False))
        parts += [guards] if (guards := SizeGuards(plan.features)).sweeps else []
    if plan.suspects:
        parts.append(Guards(plan.suspects, plan.features, plan.deepest_body, True))
    return parts


def _shares(devices: Sequence[Device], plan: Plan, mismatch: float) -> Floats:
    """How much each device counts. Its own mismatch tells nothing about the process.

    That grows as the area shrinks, and a device shows the same mismatch at every temperature.
    """
    areas = np.array([device.w * device.l * device.m for device in devices])
    knee = mismatch * min(_MATCHED_AREA, 5 * areas.min())
    nominal = plan.features.device.temp
    again = [d.temp != nominal and replace(d, temp=nominal) in devices for d in devices]
    shares = areas / (areas + knee) / np.where(again, 1 + 0.4 * min(mismatch, 1), 1)
    return shares / shares.sum()


def prepared(
    plan: Plan, sweeps: Sequence[Analysis], asleep: frozenset[str] = frozenset()
) -> list[Analysis]:
    """With the subcircuit's junctions, and without the values that cannot act on each."""
    rows, ready = plan.table.values(), []
    thermal = {row.name for row in rows if TEMPS[0] in row.needs and row.name in plan.fitted}
    nominal = plan.model.nominal_temperature
    for sweep in sweeps:
        groups = sweep.idle_groups
        idle = {row.name for row in rows if row.group in groups}
        idle |= {SERIES_RESISTANCE} if sweep.alternating else asleep
        at_nominal = sweep.device.temp == plan.guess.get(nominal) and nominal not in plan.fitted
        if plan.extended and at_nominal:
            idle |= thermal
        junctions = sweep.junctions
        if junctions is None and (plan.has_parasitics or plan.recipe.from_):
            junctions = default_junctions(sweep.device, plan.diffusion)
        ready.append(replace(sweep, junctions=junctions, ignores=frozenset(idle & {*plan.table})))
    return ready


def _asleep(plan: Plan, index: int) -> frozenset[str]:
    """Leakage stays off the card until its turn, so that its first guess misleads no stage."""
    names = {name for name, row in plan.table.items() if row.group == "leakage"}
    fits = [bool(names & {*(stage.parameters or plan.fitted)}) for stage in plan.stages]
    return frozenset(names if any(fits) and not any(fits[: index + 1]) else ())
