"""Analyses as a stage simulates them: each with only the parameters that can act on it."""

from collections.abc import Sequence
from dataclasses import replace

from spiceloop.fit.planning.plan import Plan
from spiceloop.measurements.catalogue import KINDS
from spiceloop.models.card import default_junctions
from spiceloop.models.needs import TEMPS
from spiceloop.simulate.analyses import Analysis
from spiceloop.simulate.pack import SERIES_RESISTANCE


def prepared(
    plan: Plan, analyses: Sequence[Analysis], deferred: frozenset[str] = frozenset()
) -> list[Analysis]:
    """With the subcircuit's junctions, and without the values that cannot act on each."""
    rows, ready = plan.table.values(), []
    thermal = {row.name for row in rows if TEMPS[0] in row.needs and row.name in plan.fitted}
    nominal = plan.model.nominal_temperature
    for analysis in analyses:
        groups = analysis.idle_groups
        idle = {row.name for row in rows if row.group in groups}
        idle |= {SERIES_RESISTANCE} if analysis.alternating else deferred
        at_nominal = analysis.device.temp == plan.guess.get(nominal) and nominal not in plan.fitted
        if plan.extended and at_nominal:
            idle |= thermal
        junctions = analysis.junctions
        if junctions is None and (plan.has_parasitics or plan.recipe.from_):
            junctions = default_junctions(analysis.device, plan.diffusion)
        ready.append(
            replace(analysis, junctions=junctions, ignores=frozenset(idle & {*plan.table}))
        )
    return ready


def deferred_at(plan: Plan, index: int) -> frozenset[str]:
    """The parameters that wait, off the card, for a later stage than this one to fit them."""
    waiting: set[str] = set()
    for kind in KINDS:
        names = {name for name, row in plan.table.items() if row.group == kind.deferred_group}
        fits = [bool(names & {*(stage.parameters or plan.fitted)}) for stage in plan.stages]
        waiting |= names if any(fits) and not any(fits[: index + 1]) else set()
    return frozenset(waiting)
