"""A result as a notebook shows it."""

from pathlib import Path

from matplotlib.figure import Figure

from spiceloop.core.errors import InputError
from spiceloop.core.resources import template
from spiceloop.data.device import Device
from spiceloop.measurements.iv.plots import device_figure
from spiceloop.report import words
from spiceloop.results.fit_table import stored_score
from spiceloop.results.record import RunRecord


def html(folder: Path, record: RunRecord) -> str:
    page = template("notebook.html.j2")
    return page.render(folder=folder, run=record, errors=words.error_cells(record), words=words)


def plot(folder: Path, record: RunRecord, index: int) -> Figure:
    if not -len(record.devices) <= index < len(record.devices):
        raise InputError(f"device = {index}: choose from 0 to {len(record.devices) - 1}.")
    entry = record.devices[index]
    device = Device(entry.w, entry.l, entry.m, entry.temp, entry.nf)
    return device_figure(stored_score(folder / "fit.csv", device, record.floor))
