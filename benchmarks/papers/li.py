"""Li: the hybrid against the pure GA, and the island topologies, on IHP nMOS devices."""

from statistics import median

from benchmarks import corpus
from benchmarks.papers.lab import Job, Lab
from benchmarks.papers.page import Findings, convergence, errors, median_cost, table
from spiceloop.optimize.islands import TOPOLOGIES

SIZES = ("W10u0_L0u13", "W10u0_L0u18", "W10u0_L1u2", "W02u0_L0u13")
KEYS = ("id_vg", "gm", "id_vd", "gds")


def devices(count: int) -> Job:
    measured = corpus.measured_devices()
    return Job(
        [path for size in SIZES[:count] for path in measured[f"ihp_nmos_{size}"].files], floor=1e-9
    )


def study(lab: Lab) -> Findings:
    findings, header, rows = Findings(), ["Method"], {}
    for count in (1, 4)[: lab.size(2)]:
        base = devices(count).having(budget=lab.size(4000, 400))
        hybrid, islands = base.having(method="li"), base.having(method="li-islands")
        jobs = {"hybrid": hybrid, "pure GA": hybrid.staged(search="ga", options={})}
        jobs |= {name: islands.staged(options={"topology": name}) for name in TOPOLOGIES}
        groups = {name: job.seeds(lab.size(3)) for name, job in jobs.items()}
        results = lab.run(groups | {"`auto`": [base]})
        label = "1 device" if count == 1 else f"{count} devices"
        rms = {name: 1e6 * median_cost(results[name]) ** 0.5 for name in jobs}
        header += [f"{label}: RMS (uA)", "Four errors"]
        for name, records in results.items():
            four = " / ".join(f"{median(errors(records, key)):.2f}" for key in KEYS)
            rows.setdefault(name, [name]).extend([rms.get(name), four])
        searches = {name: results[name] for name in jobs}
        findings.plots["li"] = convergence(
            searches, ["cost"], f"median mean square error (A^2), {label}"
        )
    findings.blocks["li"] = table(header, rows.values())
    return findings
