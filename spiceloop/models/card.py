"""Model cards and the library that users receive."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from spiceloop.core.resources import template
from spiceloop.data.device import Device, Junctions, Polarity
from spiceloop.models.model import CompactModel


@dataclass(frozen=True)
class Transistor:
    """A model and polarity, with the compiled file that ngspice must load for it, if any."""

    model: CompactModel
    polarity: Polarity
    osdi: Path | None
    switches: str = ""  # on the card before the values


def default_junctions(device: Device, diffusion: float) -> Junctions:
    """As the subcircuit's defaults: strips `diffusion` long, with the source's outermost."""
    drains, sources = (device.nf + 1) // 2, device.nf // 2 + 1
    finger = device.w / device.nf
    area, perimeter = finger * diffusion, 2 * (finger + diffusion)
    return Junctions(drains * area, sources * area, drains * perimeter, sources * perimeter)


def render_library(
    name: str,
    transistor: Transistor,
    values: Mapping[str, float],
    device: Device,
    diffusion: float = 0.0,
) -> str:
    """One subcircuit, `name d g s b`, whose `w` and `l` default to those of `device`."""
    settings = [f"{key}={float(value)!r}" for key, value in values.items()]
    rows = [" ".join(settings[start : start + 3]) for start in range(0, len(settings), 3)]
    return template("model.lib.j2").render(
        name=name,
        transistor=transistor,
        device=device,
        settings="".join(f"\n+ {row}" for row in rows),
        diffusion=diffusion,
    )
