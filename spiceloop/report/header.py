"""The comments on top of model.lib: where the card holds, how well, and how it was made."""

from spiceloop.core.units import engineering
from spiceloop.measurements.iv.scores import mean_score
from spiceloop.report.check_words import summary
from spiceloop.report.quantities import error_text
from spiceloop.report.words import UNFITTED_CAPACITANCES
from spiceloop.results.run import FinishedRun
from spiceloop.spice.comments import wrapped
from spiceloop.spice.loader import Loader, this_platform


def header(outcome: FinishedRun) -> list[str]:
    plan, domain, count = outcome.fit.plan, outcome.domain, len(outcome.scores)
    made = f"the method {plan.method}" if plan.method else "the recipe's own stages"
    paragraphs = [
        f"Fitted to {outcome.scores[0].device if count == 1 else f'{count} devices'}. "
        f"Valid for: {domain}. All else is extrapolated.",
        f"Errors{', mean over the devices' * (count > 1)}: {_errors(outcome.metrics)}; rel and "
        f"log above {engineering(plan.floor, 'A')}.",
        *([f"Held out: {_errors(mean_score(outcome.held_out))}."] if outcome.held_out else []),
        f"Quality checks. {summary(outcome.checks)}",
        f"Made with {made}, seed {plan.recipe.seed}, in {outcome.evaluations} evaluations of "
        f"ngspice {outcome.versions['ngspice']}; recipe.toml repeats it.",
        *_compiled(outcome),
    ]
    spans = (f"{key}={span[0]:.9g}:{span[1]:.9g}" for key, span in _spans(outcome).items())
    return [
        f"{plan.name}: {plan.features.polarity}-channel {plan.model.title} card, "
        f"fitted by spiceloop {outcome.versions['spiceloop']}",
        *(line for text in paragraphs for line in wrapped(text)),
        _capacitances(outcome),
        f"valid: type={domain.polarity} supply={domain.supply:g} {' '.join(spans)}",
    ]


def _compiled(outcome: FinishedRun) -> list[str]:
    model, found = outcome.fit.plan.model, Loader.within(outcome.fit.library)
    if not found:
        return []
    source = model.own.sources[0].name if model.own else model.title
    return [
        f"Needs ngspice 44 or later and {Loader.of(found.path).file}: the module "
        f"{model.device_type} of {source}, built for {this_platform()}. Keep both files together."
    ]


def _spans(outcome: FinishedRun) -> dict[str, tuple[float, float]]:
    return {key: getattr(outcome.domain, key) for key in ("vbs", "w", "l", "temp")}


def _errors(metrics: dict[str, float]) -> str:
    return ", ".join(f"{name} {error_text(name, value)}" for name, value in metrics.items())


def _capacitances(outcome: FinishedRun) -> str:
    plan = outcome.fit.plan
    if plan.fits_capacitances:
        kinds = dict.fromkeys(
            "junction" if c.of_junction else "gate" for c in plan.curves.capacitances
        )
        worst = max(score.error for score in outcome.capacitances)
        return f"Fitted to {' and '.join(kinds)} C-V curves, with at most {worst:.2g} % RMS error."
    return (
        "Capacitances are those of the start card."
        if plan.recipe.from_
        else f"{UNFITTED_CAPACITANCES}."
    )
