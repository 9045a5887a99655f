from typing import ClassVar

from spiceloop.models import needs
from spiceloop.models.model import CompactModel, Limit
from spiceloop.models.parameter import Parameter
from spiceloop.spice.dialects import Equivalent


class Mos1(CompactModel):
    name, title, device_type, family = "mos1", "Level 1", "Mos1", "Level 1"
    oxide, switches = "tox", "level=1"
    reserved: ClassVar = {"level": "--model"}
    limits = frozenset(Limit)

    def table(self, f, tox):
        vto, kp = f.sign * f.threshold, f.gain * f.device.l / f.device.w
        return [
            Parameter("tox", "oxide thickness", "m", "process", tox, tox / 3, tox * 3, step=None),
            Parameter("vto", "threshold", "V", "threshold", vto, vto - 0.5, vto + 0.5, step=1),
            Parameter("kp", "gain", "A/V^2", "mobility", kp, kp / 5, kp * 5, "log", step=1),
            Parameter("lambda", "modulation", "1/V", "output", 0.01, 0, 0.5, needs=needs.SAT),
            Parameter("gamma", "body effect", "V^0.5", "threshold", 0.3, 0, 2, needs=needs.BODY),
        ]

    def recognises(self, card):
        return card.level == 1

    def equivalent(self, dialect, card):
        return Equivalent("mos1", {"level": "1"}, "Level 1 is the same everywhere.")
