"""From the records of the runs to the page's tables, and each target beside its figure."""

from collections.abc import Mapping

import numpy as np

from benchmarks.papers.page import Findings, table
from benchmarks.process.cases import COPIES, FOLDS
from benchmarks.process.runs import Record

Records = Mapping[str, Record]
_FOUR = "`id_vg` / `gm` / `id_vd` / `gds`"
_NAMES = {"nmos": "IHP nMOS", "pmos": "IHP pMOS", "sky130": "sky130 nfet"}
# The foundries' typical cards on the same files, by the referee: the four errors, and rel.
_FOUNDRY = {
    ("nmos", "300 K"): (2.48, 5.41, 2.39, 2.40, 16.3),
    ("nmos", "233 and 398 K"): (2.73, 5.95, 2.95, 2.65, 18.7),
    ("pmos", "300 K"): (2.35, 5.23, 2.51, 2.01, 17.6),
    ("pmos", "233 and 398 K"): (2.41, 5.34, 2.48, 2.16, 15.6),
    ("sky130", "300 K"): (4.03, 6.91, 3.26, 2.41, 16.0),
}
_LI = np.array([3, 6, 3, 6])  # percent, on currents and slopes
_CAPACITANCE = 2  # percent


def summarise(records: Records) -> Findings:
    findings = Findings()
    for study in (_accuracy, _unseen, _near_threshold, _li, _parasitics, _cost):
        study(records, findings)
    failed = {name: record["failed"] for name, record in records.items() if record.get("failed")}
    failed = {name: checks for name, checks in failed.items() if not name.startswith("copies")}
    shown = "; ".join(f"{name}: {', '.join(checks)}" for name, checks in failed.items())
    findings.targets.append(("Every card passes the quality checks", shown or "all", not failed))
    rows = [(target, found, "yes" if met else "**no**") for target, found, met in findings.targets]
    findings.blocks["targets"] = table(["Target", "Measured", "Met"], rows)
    return findings


def _mean(devices: Mapping[str, list[float]], heat: str) -> np.ndarray:
    own = [
        errors for name, errors in devices.items() if name.endswith(" 27 C") == (heat == "300 K")
    ]
    return np.mean(own, axis=0) if own else np.empty(0)


def _four(errors: np.ndarray) -> str:
    return " / ".join(f"{value:.2f}" for value in errors[:4])


def _against_foundry(
    findings: Findings, target: str, errors: np.ndarray, foundry: tuple[float, ...]
) -> None:
    share = errors[:4].sum() / sum(foundry[:4])
    found = f"{share:.2f} of it; `rel` {errors[4]:.3g} against {foundry[4]:g}"
    met = share <= 0.5 and errors[4] < foundry[4]
    findings.targets.append((f"{target}: half the foundry card's error", found, met))


def _accuracy(records: Records, findings: Findings) -> None:
    rows = []
    for (data, heat), foundry in _FOUNDRY.items():
        label = f"{_NAMES[data]}, {heat}"
        rows.append(
            [label, "The foundry's", _four(np.array(foundry)), sum(foundry[:4]), foundry[4]]
        )
        for name, record in records.items():
            if name.startswith(data) and "evaluations" in record:
                model, *with_cv = name.split()[1:]
                errors = _mean(record["devices"], heat)
                card = model.upper() + ", with C-V" * bool(with_cv)
                rows.append(["", card, _four(errors), errors[:4].sum(), errors[4]])
                if not with_cv:
                    _against_foundry(findings, f"{label}, {card}", errors, foundry)
    findings.blocks["accuracy"] = table(["Data", "Card", _FOUR, "Error", "`rel`"], rows)


def _unseen(records: Records, findings: Findings) -> None:
    rows = []
    for data in ("nmos", "pmos"):
        folds = (records[f"{data} fold {number}"]["devices"] for number in range(FOLDS))
        sizes = {name: errors for fold in folds for name, errors in fold.items()}
        cases = (
            ("unseen sizes, 300 K", sizes, "300 K"),
            ("unseen sizes, 233 and 398 K", sizes, "233 and 398 K"),
            ("398 K from 233 and 300 K", records[f"{data} hot"]["devices"], "233 and 398 K"),
        )
        for label, devices, heat in cases:
            errors, fitted = _mean(devices, heat), records[f"{data} psp"]["devices"]
            seen = _mean({name: fitted[name] for name in devices}, heat)
            nominal = heat == "300 K"
            totals = [
                sum(e[:4]) for name, e in devices.items() if name.endswith(" 27 C") == nominal
            ]
            row = [errors[:4].sum(), float(np.median(totals)), errors[4], seen[:4].sum()]
            rows.append([f"{_NAMES[data]}, {label}", len(totals), *row])
            _against_foundry(findings, rows[-1][0], errors, _FOUNDRY[data, heat])
    header = ["Held out", "Devices", "Error", "Its median", "`rel`", "Error when fitted"]
    findings.blocks["unseen"] = table(header, rows)


def _near_threshold(records: Records, findings: Findings) -> None:
    rows = [
        [_title(name), *(record["vth"][key] for key in ("id_vd", "gds", "rel", "log"))]
        for name, record in records.items()
        if "vth" in record
    ]
    findings.blocks["vth"] = table(["Card", "`id_vd`", "`gds`", "`rel`", "`log`"], rows)


def _li(records: Records, findings: Findings) -> None:
    devices = records["nmos bsim4 cv"]["devices"]
    missed = {name: errors for name, errors in devices.items() if (errors[:4] > _LI).any()}
    found = f"{len(devices) - len(missed)} of {len(devices)}"
    target = "IHP nMOS, BSIM4: every device within 3 % on currents and 6 % on slopes"
    findings.targets.append((target, found, not missed))
    rows = [[name, _four(np.array(errors))] for name, errors in missed.items()]
    findings.blocks["li"] = table(["Device that misses", _FOUR], rows)


def _parasitics(records: Records, findings: Findings) -> None:
    rows = []
    for name, record in records.items():
        if curves := record.get("capacitances"):
            gate, junction = (
                [curve["error"] for curve in curves if ("~CJ" in curve["file"]) == of_junction]
                for of_junction in (False, True)
            )
            leakage = (record["leakage"].get(k, {}).get("median") for k in ("ig", "ib", "id_off"))
            spans = (f"{min(errors):.2f} to {max(errors):.2f}" for errors in (gate, junction))
            rows.append([_title(name), *spans, *leakage])
            within = sum(curve["error"] <= _CAPACITANCE for curve in curves)
            target = f"{_title(name)}: every C-V curve within {_CAPACITANCE} %"
            found = f"{within} of {len(curves)}"
            findings.targets.append((target, found, within == len(curves)))
    header = ["Card", "Gate C-V", "Junction C-V", "Gate current", "Body current", "Off current"]
    findings.blocks["parasitics"] = table(header, rows)


def _cost(records: Records, findings: Findings) -> None:
    labels = {
        "one bsim4": "One size, BSIM4",
        "thirty bsim4": "30 sizes, BSIM4",
        "one psp": "One size, PSP",
        "nmos psp": "30 sizes and two more temperatures, PSP",
        "nmos psp cv": "The same with C-V",
    } | {f"copies {count}": f"{30 * count} sizes, one Jacobian" for count in COPIES}
    keys = ("points", "parameters", "evaluations", "seconds", "megabytes")
    rows = [[label, *(round(records[name][key]) for key in keys)] for name, label in labels.items()]
    header = ["IHP nMOS", "Points", "Parameters", "Evaluations", "Seconds", "MB, largest process"]
    findings.blocks["cost"] = table(header, rows)
    for one, many in (("one bsim4", "thirty bsim4"), ("one psp", "nmos psp")):
        ratio, size = records[many]["seconds"] / records[one]["seconds"], records[many]["megabytes"]
        target = f"{labels[many]}: at most 100 single fits, in under 1 GB"
        findings.targets.append(
            (target, f"{ratio:.1f}; {size:.0f} MB", ratio <= 100 and size < 1000)
        )
    least, *more = (records[f"copies {count}"] for count in COPIES)
    growth = [[run[key] / least[key] for key in ("points", "seconds", "megabytes")] for run in more]
    found = "; ".join("{:.0f} times the points: {:.1f} and {:.1f}".format(*row) for row in growth)
    met = all(max(costs) <= points for points, *costs in growth)
    findings.targets.append(("Time and memory grow no faster than the points", found, met))


def _title(name: str) -> str:
    data, model, *with_cv = name.split()
    return f"{_NAMES[data]}, {model.upper()}{' with C-V' * bool(with_cv)}"
