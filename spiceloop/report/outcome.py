"""All that a run found, as the report and the result files need it."""

from dataclasses import dataclass

from spiceloop.fit.effects import Effect
from spiceloop.fit.fitting import DeviceScore, Fit, mean_score
from spiceloop.validate.inverter import Inverter

# Li and Tseng's bar for success, doubled; and a fifth of the current.
_POOR = {"id_vg": 2, "gm": 4, "id_vd": 2, "gds": 4, "rel": 20}


@dataclass(frozen=True)
class Outcome:
    fit: Fit
    scores: list[DeviceScore]
    effects: list[Effect]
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

    @property
    def card_warnings(self) -> list[str]:
        """Reasons to doubt the card's currents."""
        warnings = []
        for score in self.scores:
            errors = score.errors
            if poor := [f"{k} {errors[k]:.3g} %" for k in _POOR if errors.get(k, 0) > _POOR[k]]:
                warnings.append(
                    f"Large error at {score.device}: {', '.join(poor)}. Look at the report's plots "
                    "for noise or faults in the data, and check W and L."
                )
            warnings += [f"ngspice: {line}" for line in score.warnings]
        rows, values = self.fit.plan.table, self.fit.values
        if left := [
            n for n in self.fit.plan.fitted if not rows[n].low <= values[n] <= rows[n].high
        ]:
            warnings.append(f"The unbounded search left the range of: {', '.join(left)}.")
        return list(dict.fromkeys(warnings))

    @property
    def parameter_warnings(self) -> list[str]:
        """Reasons not to read physics into single values."""
        if self.fit.uncertainty is None:
            return ["No confidence intervals: the budget has no room for their Jacobian."]
        return self.fit.uncertainty.warnings()
