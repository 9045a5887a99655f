"""Leakage currents as a kind of measurement. Their data come with the I-V curves."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np

from spiceloop.data.leakage import CLEAR, noise, through_the_pad
from spiceloop.measurements.iv.scores import DeviceScore
from spiceloop.measurements.kind import Drawings, FittedCard, Measurement, Section
from spiceloop.measurements.leakage.terms import Leakages

_TITLES = {"ig": "gate", "ib": "body", "id_off": "drain below the floor"}


class LeakageCurrents(Measurement):
    terms: ClassVar = {"leakage": Leakages}
    section = Section(
        "leakage",
        "leakage",
        "Leakage",
        "Magnitudes. Dots are data, lines are the model. Leakage of pads and protection diodes is "
        "not the transistor's, and the model leaves it out.",
        "Drain, gate and body current of data and model",
    )
    deferred_group = "leakage"  # its first guess would mislead the earlier stages

    def __init__(self, card: FittedCard) -> None:
        self._errors = _errors(card.scores) if "leakage" in card.objectives else {}
        self._scores = card.scores if self._errors else []

    def record(self) -> dict[str, Any]:
        return {"leakage": self._errors}

    def drawings(self) -> Drawings:
        from spiceloop.measurements.leakage.plots import leakage_figure

        return {"leakage": partial(leakage_figure, self._scores)}

    @staticmethod
    def summary(result: Mapping[str, Any]) -> list[str]:
        parts = [f"{_TITLES[key]} {own['median']:.3g} %" for key, own in result["leakage"].items()]
        return [f"Leakage, median error above the noise: {', '.join(parts)}."] if parts else []


def _errors(scores: Sequence[DeviceScore]) -> dict[str, dict[str, float]]:
    """The median of abs(model / data - 1), in percent, over the points clear of the noise.

    `id_off` is the drain current below the floor. What a protection diode carries is left out.
    """
    pairs = [(*pair, device.comparison.floor) for device in scores for pair in device.pairs]
    errors = {}
    for name, key in (("ig", "ig"), ("ib", "ib"), ("id_off", "id")):
        least, ratios = CLEAR * noise([data for data, _, _ in pairs], key), [np.empty(0)]
        for data, model, floor in pairs:
            if (current := getattr(data, key)) is not None:
                size = np.abs(current)
                clear = (size > least) & (size < (floor if key == "id" else np.inf))
                clear &= (key == "id") | ~through_the_pad(data)
                ratios.append(getattr(model, key)[clear] / current[clear])
        if len(every := np.concatenate(ratios)):
            errors[name] = {"points": len(every), "median": 100 * float(np.median(abs(every - 1)))}
    return errors
