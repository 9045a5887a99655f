"""What a physical effect is worth: the same fit again with its parameter switched off."""

from dataclasses import dataclass

from spiceloop.fit.fitting import Fit, fit, mean_score, score
from spiceloop.progress import Progress
from spiceloop.simulate.toolchain import Toolchain


@dataclass(frozen=True)
class Effect:
    parameter: str
    value: float  # at which it was held
    cost: float | None  # of the refit's last stage
    ratio: float | None  # that cost over the full fit's; None if the two cannot be compared
    metrics: dict[str, float]
    parameters: dict[str, float]
    evaluations: int


def measure_effect(full: Fit, name: str, toolchain: Toolchain, progress: Progress) -> Effect:
    """The refit has the full fit's stages, start, seed and budget."""
    plan = full.plan.without(name)
    progress.note(f"Fitting again with {name} = {plan.guess[name]:g}.")
    refit = fit(plan, toolchain, progress)
    cost, reference = refit.state.stages[-1]["cost"], full.state.stages[-1]["cost"]
    alike = len({(p.stages[-1].objective, p.stages[-1].points) for p in (plan, full.plan)}) == 1
    return Effect(
        parameter=name,
        value=plan.guess[name],
        cost=cost,
        ratio=cost / reference if cost and reference and alike else None,
        metrics=mean_score(score(refit, toolchain)),
        parameters=refit.values,
        evaluations=refit.state.evaluations,
    )
