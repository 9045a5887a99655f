"""Bartnik and Arabas, tables 1 to 3: EKV parameters recovered from the model's own curves."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.corpus import EKV_HELD, EKV_SOUGHT
from benchmarks.papers.lab import Job, Lab, Record
from benchmarks.papers.page import Findings, table
from spiceloop.core.arrays import Floats
from spiceloop.data.device import Device
from spiceloop.models.card import render_library
from spiceloop.models.catalogue import MODELS
from spiceloop.simulate.analyses import Sweep
from spiceloop.simulate.batch import library_currents, load_transistor
from spiceloop.toolchain.toolchain import find_toolchain

DEVICE = Device(10e-6, 2e-6, 1, 27)
TURNED_ON = 1e-6  # A, at some point of the grid
RECOVERED = 0.01  # percent
NAMES = list(EKV_SOUGHT)
PAPER_PERCENTILES = {
    50: (4.889, 4.994, 60.51, 0.9203, 6.294, 6.051),
    25: (1.625, 1.953, 14.60, 0.2752, 2.882, 2.372),
    15: (0.9608, 1.556, 8.438, 0.1412, 1.595, 0.9124),
    5: (0.1165, 0.94, 7.048, 0.0301, 0.2658, 0.2309),
    0: (0.0014, 0.171, 0.195, 0.0015, 0.0083, 0.0145),
}
PAPER_NOISE = {  # by noise and points along each voltage
    (0.001, 13): (0.125, 0.220, 1.330, 0.022, 0.506, 0.470),
    (0.001, 9): (0.382, 0.228, 1.976, 0.008, 0.052, 0.093),
    (0.001, 7): (1.018, 0.336, 4.957, 0.072, 1.253, 0.207),
    (0.001, 5): (0.005, 0.720, 2.457, 0.302, 5.454, 1.701),
    (0.005, 13): (1.97, 4.47, 28.12, 1.09, 9.55, 0.14),
    (0.005, 9): (3.0, 6.8, 46.0, 1.6, 10.0, 2.9),
    (0.005, 7): (0.47, 2.23, 5.09, 0.63, 12.83, 3.11),
    (0.005, 5): (6.2, 3.0, 29.4, 1.1, 7.1, 1.0),
}


def curves(
    lab: Lab, name: str, truth: Mapping[str, float], steps: int, noise: float = 0, seed: int = 0
) -> Job:
    """Eq. 3 and 4: nominal voltages, and the disturbed currents of disturbed voltages."""
    volts = np.linspace(0, -3, steps), np.linspace(0.25, 3, steps), np.linspace(0, 3, steps)
    vb, vd, vg = np.round(list(itertools.product(*volts)), 6).T
    rng, toolchain = np.random.default_rng([seed, steps, round(1e6 * noise)]), find_toolchain()
    bias = np.array([vg, vd, vb]) * (1 + noise * rng.normal(size=(3, len(vg))))
    transistor = load_transistor(toolchain, MODELS["ekv"], "n")
    library = render_library("truth", transistor, {**EKV_HELD, **truth}, DEVICE)
    current = library_currents(toolchain, library, "truth", Sweep.over(DEVICE, bias))[0]
    current *= 1 + noise * rng.normal(size=len(current))
    path = lab.data(f"ekv_{name}_{steps}_{noise}_{seed}")
    frame = pd.DataFrame({"vg": vg, "vd": vd, "vs": 0, "vb": vb, "id": current})
    frame.assign(w=DEVICE.w, l=DEVICE.l, temp=DEVICE.temp).to_csv(path, index=False)
    return Job([path], {"model": "ekv", "fit": NAMES, "fix": EKV_HELD})


def random_device(seed: int) -> dict[str, float]:
    """Uniform in the paper's box, with phi from the 0.2 V that the reference model accepts."""
    draw = np.random.default_rng(seed).uniform([0, 0, 0.2, 0, 0, 6], [2, 2, 2, 1e-3, 0.2, 8])
    return dict(zip(NAMES, [*draw[:5].tolist(), float(10 ** draw[5])], strict=True))


def misses(record: Record, truth: Mapping[str, float]) -> Floats:
    """Each parameter's error in percent."""
    return np.array([100 * abs(record["values"][name] / truth[name] - 1) for name in NAMES])


def study(lab: Lab) -> Findings:
    auto = _recovery(lab)
    coverage = _coverage(lab)
    percentiles, hits = _percentiles(lab)
    noisy = _noise(lab)
    rows = [["None", *row] for row in percentiles[:2]]  # the medians
    rows.append(["None", "`auto`", *auto.mean(axis=0).tolist()])
    for noise, method in dict.fromkeys((row[0], row[2]) for row in noisy):
        grids = [row[3:] for row in noisy if (row[0], row[2]) == (noise, method)]
        rows.append([noise, method, *np.max(grids, axis=0).tolist()])
    recovered = np.sum(auto.max(axis=1) <= RECOVERED)
    text = (
        f"{table(['Noise', 'Method', *NAMES], rows)}\n\nWithout noise, `auto` recovers "
        f"{recovered} of {len(auto)} devices to {RECOVERED} %. On the paper's known device, "
        f"{hits} runs of `bartnik` have all six within 1 %; about 10 % of the paper's succeed."
    )
    details = {
        "Bartnik: mean errors (%) by rank of the run": table(["Run", *NAMES], percentiles),
        "Bartnik: errors (%) with noise": table(["Noise", "Points", "Method", *NAMES], noisy),
    }
    return Findings({"bartnik": text, "coverage": coverage}, details=details)


def _paper_method(lab: Lab, job: Job) -> Job:
    return job.having(method="bartnik", budget=lab.size(10_000, 200))


def _recovery(lab: Lab) -> Floats:
    truths, jobs = [], []
    for seed in itertools.count():
        job = curves(lab, f"random{seed}", random_device(seed), 5)
        if pd.read_csv(job.files[0]).id.max() < TURNED_ON:
            continue
        truths.append(random_device(seed))
        jobs.append(replace(job, floor=1e-13))
        if len(jobs) == lab.size(100):
            break
    records = lab.run({"auto, random devices": jobs})["auto, random devices"]
    return np.array([misses(record, truth) for record, truth in zip(records, truths, strict=True)])


def _percentiles(lab: Lab) -> tuple[list[list[object]], str]:
    """The rows of table 1, and how many runs find the known device."""
    truths = {f"random{seed}": random_device(seed) for seed in range(lab.size(3))}
    truths["known"] = EKV_SOUGHT
    jobs = {name: _paper_method(lab, curves(lab, name, truth, 5)) for name, truth in truths.items()}
    # A run with the seed that drew its device would start at the true values.
    taken = len(truths) - 1
    results = lab.run({name: job.seeds(taken + lab.size(20))[taken:] for name, job in jobs.items()})
    known = results.pop("known")
    rows: list[list[object]] = []
    for percentile, paper in PAPER_PERCENTILES.items():
        label, ours = f"{percentile}th percentile" if percentile else "best", []
        for name, records in results.items():
            ranked = sorted(records, key=lambda record: record["cost"])
            ours.append(misses(ranked[percentile * len(ranked) // 100], truths[name]))
        rows += [
            [f"Paper, {label}", *paper],
            [f"`bartnik`, {label}", *np.mean(ours, axis=0).tolist()],
        ]
    hits = sum(misses(record, EKV_SOUGHT).max() < 1 for record in known)
    return rows, f"{hits} of {len(known)}"


def _noise(lab: Lab) -> list[list[object]]:
    groups = {}
    cases = list(PAPER_NOISE)[-lab.size(len(PAPER_NOISE)) :]
    for noise, steps in cases:
        job = curves(lab, "known", EKV_SOUGHT, steps, noise)
        groups[noise, steps, "`bartnik`"] = _paper_method(lab, job).seeds(lab.size(2))
        groups[noise, steps, "`auto`"] = [job]
    results, rows = lab.run(groups), []
    for noise, steps in cases:
        case = f"{100 * noise:g} %", steps**3
        rows.append([*case, "Paper", *PAPER_NOISE[noise, steps]])
        for method in ("`bartnik`", "`auto`"):
            best = min(results[noise, steps, method], key=lambda record: record["cost"])
            rows.append([*case, method, *misses(best, EKV_SOUGHT).tolist()])
    return rows


def _coverage(lab: Lab) -> str:
    groups = {
        noise: [curves(lab, "known", EKV_SOUGHT, 7, noise, seed) for seed in range(lab.size(100))]
        for noise in (0.001, 0.005)
    }
    rows = []
    for noise, records in lab.run(groups).items():
        # A parameter with no interval counts as a miss.
        ends = np.array([[r["intervals"].get(n, (np.nan,) * 2) for n in NAMES] for r in records])
        truth = np.array(list(EKV_SOUGHT.values()))
        held = 100 * np.mean((ends[:, :, 0] <= truth) & (truth <= ends[:, :, 1]), axis=0)
        rows.append([f"{100 * noise:g} %", *held.tolist(), f"{held.mean():.1f}"])
    return table(["Noise", *NAMES, "All"], rows)
