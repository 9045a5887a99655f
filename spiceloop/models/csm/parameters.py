"""The charge-sheet model's parameters."""

import math

from spiceloop.data.features import Features
from spiceloop.models import needs as n
from spiceloop.models.first_guess import body_factor, doping, mobility
from spiceloop.models.parameter import Parameter as P
from spiceloop.models.parameter import Rows


def table(f: Features, tox: float) -> Rows:
    density = doping(f, tox) * 1e-6
    surface = 0.0517 * math.log(density / 1e10) + 0.1  # V, in strong inversion
    vfb, shift = f.threshold - surface - body_factor(f) * math.sqrt(surface), 0.5 + 0.15 * f.supply
    mu0 = 1.4e4 * mobility(f, tox)
    # fmt: off
    return [
        P("tox", "oxide thickness", "m", "process", tox, tox / 3, tox * 3, "log", None),
        P("nsub", "substrate doping", "cm^-3", "process", density, density / 10, density * 10, "log", 1, n.GATE),
        P("vfb", "flat-band voltage", "V", "threshold", vfb, vfb - shift, vfb + shift, step=1, needs=n.GATE),
        P("mu0", "low-field mobility", "cm^2/Vs", "mobility", mu0, mu0 / 3, mu0 * 3, "log", 1),
        P("mu1", "mobility degradation", "cm/MV", "mobility", 1, 0, 3, step=1, needs=n.GATE),
        P("theta", "exponent of the degradation", "", "mobility", 1.5, 0, 3, needs=n.GATE),
        P("xcor", "body bias on the mobility", "1/V", "mobility", 0, -0.1, 0.3, needs=n.BODY),
        P("cs", "Coulomb scattering", "", "mobility", 0.3, 0, 3, needs=n.GATE),
    ]
    # fmt: on
