"""What was understood of the data, in words and in a figure, before anything is fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, NullLocator

from spiceloop.core.arrays import Floats
from spiceloop.core.errors import InputError
from spiceloop.core.figures import grid
from spiceloop.core.text import printable
from spiceloop.core.units import engineering
from spiceloop.data.curve import TERMINALS, Curve, Curves, count_left_out
from spiceloop.data.device import Polarity
from spiceloop.data.estimates import noise_floor
from spiceloop.data.polarity import find_polarity
from spiceloop.data.screening.finding import Finding
from spiceloop.data.screening.screening import examine
from spiceloop.recipe.request import Request, read_request

MOST_PLOTTED = 12  # devices
_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Inspection:
    curves: Curves  # after the checks
    polarity: Polarity | None
    floor: float | None
    findings: list[Finding]
    obstacles: list[str]  # why a fit would be refused

    @property
    def devices(self) -> dict[str, list[tuple[Curve, str | None]]]:
        """Each device's curves, with the reason for those that are left out."""
        groups: dict[str, list[tuple[Curve, str | None]]] = {}
        left_out = [(left.points, left.reason) for left in self.curves.left_out]
        for curve, reason in (*((curve, None) for curve in self.curves), *left_out):
            groups.setdefault(str(curve.device), []).append((curve, reason))
        return groups


def inspect_data(request: Request) -> Inspection:
    recipe, curves = request.recipe, read_request(request)
    polarity, floor, obstacles = None, recipe.floor, []
    if curves.curves:
        try:
            polarity = find_polarity(curves, recipe.type)
            floor = floor or noise_floor(curves, polarity)
        except InputError as error:
            obstacles.append(printable(error))
    screened = examine(curves, polarity, floor or 0.0, recipe.keep or ())
    if not (screened.curves.curves or obstacles):
        obstacles.append("there is no I-V point to fit.")
    if missing := [k for k in "wl" if any(math.isnan(getattr(c.device, k)) for c in curves)]:
        obstacles.append(f"the size is not known; give {' and '.join(f'--{k}' for k in missing)}.")
    return Inspection(screened.curves, polarity, floor, screened.findings, obstacles)


def describe(inspection: Inspection) -> list[str]:
    curves, lines = inspection.curves, []
    for device, members in inspection.devices.items():
        lines.append(f"W / L = {device}")
        groups: dict[tuple[Path, str], list[Curve]] = {}
        for curve, reason in members:
            kind = {"vg": "Id-Vg", "vd": "Id-Vd", None: "no sweep"}[curve.swept]
            groups.setdefault((curve.source, f"left out, {reason}" if reason else kind), []).append(
                curve
            )
        for (source, kind), group in groups.items():
            lines += [f"  {source.name}: {kind}: {_counts(group)}", f"    {_ranges(group)}"]
    for source in dict.fromkeys(sweep.source for sweep in curves.capacitances):
        sweeps = [sweep for sweep in curves.capacitances if sweep.source == source]
        span = _span(np.concatenate([sweep.c for sweep in sweeps]), "F")
        lines.append(f"{source.name}: C-V: {sum(map(len, sweeps))} points, {span}")
    if inspection.polarity and inspection.floor:
        floor = engineering(inspection.floor, "A")
        lines.append(f"{inspection.polarity}-channel, noise floor {floor}")
    left = [f"{count} left out ({reason})" for reason, count in count_left_out(curves).items()]
    lines.append(", ".join([f"To fit: {_counts(curves.curves)}", *left]))
    lines += [f"Note: {note}" for note in curves.notes]
    lines += [f"{'Note' if f.severity == 'info' else 'Warning'}: {f}" for f in inspection.findings]
    lines += [f"Cannot be fitted as it is: {obstacle}" for obstacle in inspection.obstacles]
    return [printable(line) for line in lines]


def _counts(curves: Sequence[Curve]) -> str:
    points = sum(map(len, curves))
    return f"{points} point{'s' * (points != 1)} in {len(curves)} curve{'s' * (len(curves) != 1)}"


def _ranges(curves: list[Curve]) -> str:
    spans = (
        f"{key} {_span(np.concatenate([getattr(c, key) for c in curves]), unit)}"
        for key, unit in (*((key, "V") for key in TERMINALS), ("id", "A"))
    )
    return ", ".join(spans)


def _span(values: Floats, unit: str) -> str:
    ends = (values.min(), values.max())
    shown = (f"{end + 0.0:.4g} V" if unit == "V" else engineering(end, unit) for end in ends)
    return " to ".join(dict.fromkeys(shown))


def save_plot(inspection: Inspection, path: Path) -> None:
    """A row for each of the first devices, then one panel for C-V. Points left out are crosses."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {path}: end the name in one of {', '.join(_SUFFIXES)}.")
    devices, sweeps = (
        list(inspection.devices.items())[:MOST_PLOTTED],
        inspection.curves.capacitances,
    )
    figure, axes = grid(3 * len(devices) + bool(sweeps))
    for row, (device, members) in enumerate(devices):
        for ax, (swept, log) in zip(
            axes[3 * row :], (("vg", False), ("vg", True), ("vd", False)), strict=False
        ):
            _draw(ax, [m for m in members if (m[0].swept or "vg") == swept], log)
            ax.set(xlabel=f"{swept.title()} (V)", ylabel="|Id| (A)" if log else "Id (A)")
            ax.set_title(device, fontsize=9)
        if inspection.floor:
            level = inspection.floor * members[0][0].device.m
            axes[3 * row + 1].axhline(level, color="grey", linestyle=":")
    for sweep in sweeps:
        axes[-1].semilogy(sweep.axis, sweep.c, linewidth=0.9)
        axes[-1].set(xlabel="swept voltage (V)", ylabel="C (F)")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def _draw(ax: Axes, members: list[tuple[Curve, str | None]], log: bool) -> None:
    reasons = list(dict.fromkeys(reason for _, reason in members if reason))
    unnamed = set(reasons)
    for curve, reason in members:
        current = np.abs(curve.id) if log else curve.id
        if reason:
            colour = ("red", "black", "darkorange", "purple")[reasons.index(reason) % 4]
            label = reason if reason in unnamed else None
            unnamed.discard(reason)
            ax.plot(curve.axis, current, "x", color=colour, markersize=4, label=label)
        else:
            ax.plot(curve.axis, current, ".-" if curve.swept else ".", markersize=3, linewidth=0.7)
    if log and any(curve.id.any() for curve, _ in members):
        ax.set_yscale("log", nonpositive="mask")
        ax.yaxis.set_minor_locator(NullLocator())
    else:
        ax.yaxis.set_major_formatter(EngFormatter())
    if reasons:
        ax.legend(fontsize=8, title="left out", title_fontsize=8)
