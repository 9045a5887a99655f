"""All that a run found, as the report and the result files need it."""

from dataclasses import dataclass
from functools import cached_property

from spiceloop.core.text import printable
from spiceloop.fit.running.effects import Effect
from spiceloop.fit.running.fitting import Fit
from spiceloop.measurements.iv.repeats import Spread, spread
from spiceloop.measurements.iv.scores import (
    CapacitanceScore,
    DeviceScore,
    leakage_errors,
    mean_score,
)
from spiceloop.report.words import DELAY_NOTE, FITTED_DELAY_NOTE
from spiceloop.validate.checks.verdict import Check
from spiceloop.validate.circuits.inverter import Inverter
from spiceloop.validate.domain import Domain
from spiceloop.validate.scaling import Series

# Li and Tseng's bar for success, doubled; and a fifth of the current.
_POOR = {"id_vg": 2, "gm": 4, "id_vd": 2, "gds": 4, "rel": 20}
_SHARED = 1.5  # times those bars where devices share a card, as Li's are
_POOR_CAPACITANCE = 4  # percent
_NAMED = 5  # devices with a warning of their own


@dataclass(frozen=True)
class FinishedRun:
    fit: Fit
    scores: list[DeviceScore]
    held_out: list[DeviceScore]
    left_out: list[DeviceScore]
    capacitances: list[CapacitanceScore]
    series: list[Series]
    effects: list[Effect]
    domain: Domain
    checks: list[Check]
    inverter: Inverter
    versions: dict[str, str]
    seconds: float

    @property
    def metrics(self) -> dict[str, float]:
        return mean_score(self.scores)

    @property
    def evaluations(self) -> int:
        return self.fit.state.evaluations + sum(effect.evaluations for effect in self.effects)

    @property
    def failure(self) -> str | None:
        """Why the run failed, although it has a card."""
        return self.inverter.failure and f"The inverter failed: {self.inverter.failure}."

    @cached_property
    def spreads(self) -> list[Spread | None]:
        return [spread(score.comparison.curves, self.fit.plan.floor) for score in self.scores]

    @cached_property
    def leakage(self) -> dict[str, dict[str, float]]:
        """Empty unless leakage was fitted."""
        fitted = any(stage.objective == "leakage" for stage in self.fit.plan.stages)
        return leakage_errors(self.scores) if fitted else {}

    @property
    def delay_note(self) -> str:
        return FITTED_DELAY_NOTE if self.fit.plan.fits_capacitances else DELAY_NOTE

    @property
    def data_warnings(self) -> list[str]:
        return [str(found) for found in self.fit.plan.findings if found.severity == "warning"]

    @property
    def card_warnings(self) -> list[str]:
        """Reasons to doubt the card."""
        warnings = [f"Check failed. {check}" for check in self.checks if check.failed]
        warnings += self._large_errors()
        warnings += [
            f"Large C-V error in {printable(score.curve.source.name)}: {score.error:.3g} %."
            for score in self.capacitances
            if score.error > _POOR_CAPACITANCE
        ]
        warnings += [
            f"The stage {stage['name']!r} could simulate none of its candidates."
            for stage in self.fit.state.stages
            if stage["evaluations"] and stage["cost"] is None
        ]
        warnings += [f"ngspice: {line}" for score in self.scores for line in score.warnings]
        rows, values = self.fit.plan.table, self.fit.values
        fitted = (name for name in self.fit.plan.fitted if name in values)
        if left := [n for n in fitted if not rows[n].low <= values[n] <= rows[n].high]:
            warnings.append(f"The unbounded search left the range of: {', '.join(left)}.")
        return list(dict.fromkeys(warnings))

    @property
    def parameter_warnings(self) -> list[str]:
        """Reasons not to read physics into single values."""
        if self.fit.uncertainty is None:
            return ["No confidence intervals: the budget has no room for their Jacobian."]
        return self.fit.uncertainty.warnings()

    def _large_errors(self) -> list[str]:
        several = len(self.scores) > 1
        bars = {name: bar * (_SHARED if several else 1) for name, bar in _POOR.items()}
        poor = {
            score.device: ", ".join(f"{k} {score.errors[k]:.3g} %" for k in over)
            for score in sorted(self.scores, key=lambda score: -score.total)
            if (over := [name for name, bar in bars.items() if score.errors.get(name, 0) > bar])
        }
        if not several:
            remedy = (
                "Look at the report's plots for noise or faults in the data, and check W and L."
            )
            return [f"Large error at {device}: {text}. {remedy}" for device, text in poor.items()]
        named = [f"{device} ({text})" for device, text in poor.items()]
        named[_NAMED:] = [f"{len(named) - _NAMED} more"] * (len(named) > _NAMED)
        remedy = "The report's trends show whether these stand apart from their neighbours."
        return [f"Large error at {'; '.join(named)}. {remedy}"] if named else []
