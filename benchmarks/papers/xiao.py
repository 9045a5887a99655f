"""Xiao et al., table V, on the O shape."""

from statistics import median

from benchmarks.corpus import PROJECT
from benchmarks.papers.lab import Job, Lab
from benchmarks.papers.page import Findings, convergence, errors, table

OSHAPE = Job([PROJECT / "data/oshape/curves.csv"], {"tox": 2e-9}, floor=1e-13)


def study(lab: Lab) -> Findings:
    base, runs = OSHAPE.having(budget=lab.size(30_000, 300)), lab.size(10)
    two_step = base.having(method="xiao")
    groups = {"`auto`": (base if lab.tiny else OSHAPE).seeds(runs)}
    for method in ("es", "ga", "de-pso", "xiao", "xiao-single"):
        groups[f"`{method}`"] = base.having(method=method).seeds(runs)
    extras = {
        "`xiao`, five (1+4) lineages": two_step.staged(options={"children": 4}),
        "`xiao`, (4+19)": two_step.staged(options={"parents": 4}),
        "`cma-es`": base.having(method="cma-es"),
    }
    results = lab.run(groups | {name: job.seeds(lab.size(4)) for name, job in extras.items()})
    rel = {name: errors(records, "rel") for name, records in results.items()}

    rows: list[list[object]] = [
        ["Paper, two-step ES", 10, 1_520_000, "6.22", None, "11.19"],
        ["Paper, single-step ES", 10, "not given", "40.02", None, "63.48"],
    ]
    for name, values in rel.items():
        most = max(record["evaluations"] for record in results[name])
        rows.append([name, len(values), most, min(values), median(values), max(values)])
    header = ["Method", "Runs", "Evaluations, at most", "Best `rel`", "Median", "Worst"]
    plot = convergence({name: results[name] for name in groups}, ["rel"], "median rel (%)")
    return Findings({"xiao": table(header, rows)}, {"xiao": plot})
