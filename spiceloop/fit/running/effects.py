"""What a physical effect is worth: the same fit again with its parameter switched off."""

from dataclasses import dataclass

from spiceloop.core.progress import Progress
from spiceloop.fit.planning.plan import Plan
from spiceloop.fit.running.checkpoint import Checkpoint
from spiceloop.fit.running.fitting import Fit
from spiceloop.measurements.iv.scores import mean_score
from spiceloop.recipe.stage import Stage
from spiceloop.toolchain.toolchain import Toolchain


@dataclass(frozen=True)
class Effect:
    parameter: str
    value: float  # at which it was held
    cost: float | None  # of the refit's last stage on the drain current
    ratio: float | None  # that cost over the full fit's; None if the two cannot be compared
    metrics: dict[str, float]
    parameters: dict[str, float]
    evaluations: int


def measure_effect(
    full: Fit, name: str, checkpoint: Checkpoint, toolchain: Toolchain, progress: Progress
) -> Effect:
    """The refit has the full fit's stages, start, seed and budget."""
    own = checkpoint.refit(name)
    plan = own.plan
    progress.note(f"Fitting again with {name} = {plan.guess[name]:g}.")
    refit = own.finish(toolchain, progress)
    cost, reference = _last_cost(refit), _last_cost(full)
    lasts = map(_last_stage, (plan, full.plan))
    alike = len({(s.objective, s.points, s.devices, s.curves) for s in lasts}) == 1
    return Effect(
        parameter=name,
        value=plan.guess[name],
        cost=cost,
        ratio=cost / reference if cost and reference and alike else None,
        metrics=mean_score(refit.card(toolchain).scores),
        parameters=refit.values,
        evaluations=refit.state.evaluations,
    )


def _last_cost(found: Fit) -> float | None:
    last = _last_stage(found.plan)
    done = zip(found.plan.stages, found.state.stages, strict=False)
    return next(record["cost"] for stage, record in done if stage is last)


def _last_stage(plan: Plan) -> Stage:
    return (plan.current_stages or plan.stages)[-1]
