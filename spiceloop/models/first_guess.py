"""Physical quantities that the curves imply, from which the models' tables start."""

from spiceloop.core.constants import CHARGE, EPSILON_OXIDE, EPSILON_SILICON
from spiceloop.data.features import Features


def guess_oxide(features: Features) -> float:
    """An oxide thickness for DC curves, which show only its product with the mobility.

    Processes run their oxides near 4.5 MV/cm, so the supply gives a thickness. It is thinned
    where the measured gain would otherwise need a mobility above 0.1 m^2/Vs.
    """
    by_supply = 2.0e-9 * max(features.supply, 0.6) ** 1.1
    by_gain = 0.1 * by_supply / mobility(features, by_supply)
    return float(f"{max(min(by_supply, by_gain), 5e-10):.2g}")


def mobility(features: Features, tox: float) -> float:
    """The mobility in m^2/Vs that the measured gain implies."""
    return features.gain * features.device.l / features.device.w * tox / EPSILON_OXIDE


def body_factor(features: Features) -> float:
    """In V^0.5: measured where there is body bias, else a typical value for the supply."""
    if features.body_factor is None:
        return within(0.25 * features.supply**0.6, 0.1, 1.0)
    return within(features.body_factor, 0.05, 3.0)


def doping(features: Features, tox: float) -> float:
    """The uniform doping in m^-3 that gives `body_factor`."""
    density = (body_factor(features) * EPSILON_OXIDE / tox) ** 2 / (2 * CHARGE * EPSILON_SILICON)
    return within(density, 1e21, 1e25)


def within(guess: float, low: float, high: float) -> float:
    """Keep a rough first guess plausible."""
    return min(max(guess, low), high)
