"""What `spiceloop.extract` gives back. Numeric libraries load only to show it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spiceloop.core.errors import SpiceloopError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from spiceloop.results.record import RunRecord


@dataclass(frozen=True)
class Result:
    """A finished run. In a notebook, it shows its errors, warnings and parameters.

    Attributes
    ----------
    out : Path
        The run's folder.
    parameters : dict
        The card's values in the model's own units, like `{"vth0": 0.35}`.
    metrics : dict
        The mean errors over the devices, in percent and `log` in decades, like `{"rel": 0.43}`.
    evaluations : int
        How many candidates were simulated.
    warnings : list of str
        Reasons to doubt the data, the card or single parameters.
    details : dict
        All of `result.json`. `record` has the same with types.
    """

    out: Path
    parameters: dict[str, float]
    metrics: dict[str, float]
    evaluations: int
    warnings: list[str]
    details: dict[str, Any] = field(repr=False)

    @property
    def library(self) -> Path:
        """The file to include in a netlist."""
        return self.out / "model.lib"

    @cached_property
    def record(self) -> "RunRecord":
        """`result.json` as attributes, like `result.record.devices[0].metrics`."""
        from spiceloop.results.record import RunRecord

        return RunRecord.model_validate(self.details)

    @classmethod
    def load(cls, out: str | Path) -> Self:
        """Open the folder `out` of an earlier run, like `"out/oshape"`.

        Raises OSError if it has no result, and InputError if that is damaged or of a later format.
        """
        from spiceloop.results.record import RunRecord

        run = RunRecord.read(Path(out))
        return cls(
            Path(out), run.parameters, run.metrics, run.evaluations, run.warnings, run.as_written()
        )

    def plot(self, device: int = 0) -> "Figure":
        """Data and model of one device, counted from 0 as in `record.devices`, from `fit.csv`.

        Save it like `result.plot().savefig("fit.pdf")`.
        """
        from spiceloop.report.run_plots import stored_device_figure

        return stored_device_figure(self.out, self.record, device)

    def _repr_html_(self) -> str:
        from spiceloop.core.resources import template
        from spiceloop.report import words

        return template("notebook.html.j2").render(folder=self.out, run=self.record, words=words)


class CircuitError(SpiceloopError):
    """The fit ended with a card, but the inverter failed. `result` is the saved run."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])
