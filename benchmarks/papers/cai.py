"""Cai et al., tables 1 and 2, on the IHP 10/10 um devices at 300 K and 233 K."""

from benchmarks.corpus import CORPUS
from benchmarks.papers.lab import Job, Lab, Record
from benchmarks.papers.page import Findings, table

NAMES = ("tox", "nsub", "vfb", "mu0", "mu1", "theta", "xcor", "cs")
UNITS = {"tox": 1e-9, "nsub": 1e17}
HEADER = ["tox (nm)", "nsub (1e17)", *NAMES[2:], "g"]
METHODS = ("cai", "cai-lm", "auto")
PAPER_GA = [
    ["Paper, 298 K", 3.928, 2.554, -0.929, 566.9, 1.143, 1.658, 0.0597, 0.5734, 9.35e-4],
    ["Paper, 298 K, cs = 0", 3.949, 2.875, -0.947, 428.1, 0.863, 2.585, 0.044, 0, 1.29e-3],
]
PAPER_LM = [
    ["Paper, LM 1", 3.61, 3.017, -0.9415, 597.6, 1.2317, 1.4948, 0.0402, 0.8789, 1.49e-3, "tox"],
    ["Paper, LM 2", 4.53, 1.877, -0.9091, 788.6, 1.6756, 1.40, 0.0403, 0.934, 1.58e-3, "tox, nsub"],
]
# Where the paper's two starts lie in its ranges.
STARTS = {
    "LM 1": (0.5, 1 / 3, 0.5, 0.6, 1 / 3, 2 / 3, 1 / 3, 1 / 3),
    "LM 2": (0, 0, 0.5, 0.2, 1 / 3, 1 / 3, 1 / 3, 2 / 3),
}


def device(lab: Lab, kind: str, kelvin: int) -> Job:
    files = sorted(CORPUS.glob(f"ihp/{kind}/*~W10u0_L10u0_*~dc_idv[gd]~{kelvin}K.mdm"))
    return Job(files, {"model": "csm", "budget": lab.size(5000, 150)}, floor=1e-9)


def study(lab: Lab) -> Findings:
    optima, worth = list(PAPER_GA), []
    worth.append(["Paper", "GA", 9.35e-4, None, None, 1.29e-3 / 9.35e-4, 6.80e-3 / 1.49e-3])
    for kind in ("nmos", "pmos")[: lab.size(2)]:
        warm = _fits(lab, device(lab, kind, 300), {})
        process = {name: warm["cai-lm", True]["values"][name] for name in ("tox", "nsub")}
        cold = _fits(lab, device(lab, kind, 233), process)
        label = f"{kind[0]}MOS"
        for (method, scattering), record in warm.items():
            if scattering or method == "cai":
                name = f"{label}, `{method}`{'' if scattering else ', cs = 0'}"
                cost = None if method == "auto" else record["cost"]
                optima.append([name, *_values(record), cost])
        for method in METHODS:
            power = 2 if method == "auto" else 1  # g is a sum of squares; auto's cost is a root
            ratios = (
                (f[method, False]["cost"] / f[method, True]["cost"]) ** power for f in (warm, cold)
            )
            full = warm[method, True]
            fit = (
                None if method == "auto" else full["cost"],
                *map(full["errors"].get, ("gm", "rel")),
            )
            worth.append([label, f"`{method}`", *fit, *ratios])
    header = ["Device", "Method", "g", "`gm`", "`rel`", "Ratio, warm", "Ratio, cold"]
    rivals = table(["Fit", *HEADER, "Outside its range"], PAPER_LM + _rivals(lab))
    details = {
        "Cai: the parameters at 300 K": table(["Fit", *HEADER], optima),
        "Cai: unbounded Levenberg-Marquardt": rivals,
    }
    return Findings({"cai": table(header, worth)}, details=details)


def _fits(lab: Lab, base: Job, held: dict[str, float]) -> dict[tuple[str, bool], Record]:
    groups = {
        (method, scattering): [
            base.having(method=method, fix=held | ({} if scattering else {"cs": 0}))
        ]
        for method in METHODS
        for scattering in (True, False)
    }
    return {key: records[0] for key, records in lab.run(groups).items()}


def _rivals(lab: Lab) -> list[list[object]]:
    base = device(lab, "nmos", 300).having(method="lm")
    rows = base.plan().table
    groups = {}
    for name, fractions in STARTS.items():
        start = {
            n: rows[n].low + f * (rows[n].high - rows[n].low)
            for n, f in zip(NAMES, fractions, strict=True)
        }
        groups[name] = [base.staged().having(start=start, tox=None)]
    found: list[list[object]] = []
    for name, (record,) in lab.run(groups).items():
        out = [
            n
            for n, (low, high) in record["ranges"].items()
            if not low <= record["values"][n] <= high
        ]
        found.append([f"nMOS, {name}", *_values(record), record["cost"], ", ".join(out) or "none"])
    return found


def _values(record: Record) -> list[float]:
    return [record["values"][name] / UNITS.get(name, 1) for name in NAMES]
