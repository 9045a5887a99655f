"""Li and Tseng, tables 3 and 4 and figure 1, on the IHP 10/0.13 um devices."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import mean

import spiceloop
from benchmarks import corpus
from benchmarks.papers.lab import Job, Lab, Record
from benchmarks.papers.page import Findings, convergence, errors, median_cost, table
from spiceloop.data.curve import Curves
from spiceloop.data.tidy import write_table

GOAL = {"id_vg": 1, "gm": 2, "id_vd": 1, "gds": 2}
AUTO_BUDGET = 1200
# Successes of 30, mean generations to success, and the mean errors of table 4.
PAPER = {
    "GA": (2, 1139, 0.90, 3.76, 1.07, 1.54),
    "DE": (1, 1766, 0.82, 2.78, 1.36, 1.41),
    "PSO": (24, 1249, 0.54, 1.74, 0.58, 1.14),
    "DE-PSO": (30, 241, 0.45, 1.49, 0.44, 1.08),
}


def device(lab: Lab, kind: str) -> Job:
    """The paper's kind of data: Id alone, against Vg at one low Vd and against Vd, at Vb = 0."""
    measured = corpus.measured_devices()[f"ihp_{kind}_W10u0_L0u13"]
    curves = [replace(c, ig=None, ib=None) for c in spiceloop.read(measured.files) if c.vb[0] == 0]
    path = lab.data(f"li_tseng_{kind}")
    write_table(Curves(tuple(c for c in curves if c.swept == "vd" or abs(c.vd[0]) < 0.1)), path)
    return Job([path], {"model": "psp"}, measured.floor)


def study(lab: Lab) -> Findings:
    groups: dict[str, list[Job]] = {}
    for kind in ("nmos", "pmos")[: lab.size(2)]:
        base = device(lab, kind)
        paper = base.having(method="li-tseng", budget=lab.size(12_000, 300))
        rivals = {name: paper.staged(search=name.lower(), options={}) for name in PAPER}
        rivals["DE-PSO, five steps"] = paper.having(method="li-tseng-steps")
        rivals["DE-PSO, our ranges"] = paper.staged().having(ranges={}, start={})
        groups[f"`auto`, {kind[0]}MOS"] = base.having(budget=AUTO_BUDGET).seeds(lab.size(30))
        for name, job in rivals.items():
            groups.setdefault(name, []).extend(job.seeds(lab.size(5)))
    results = lab.run(groups)
    plot = convergence(results, list(GOAL), "median sum of the four errors (%)")
    details = {
        "Li and Tseng: the four errors (%)": _accuracy(results),
        "Li and Tseng: each group searched alone": _sensitivity(lab),
    }
    return Findings({"li-tseng": _successes(results)}, {"li-tseng": plot}, details)


def _meets(found: Mapping[str, float]) -> bool:
    return all(found[name] <= bound for name, bound in GOAL.items())


def _successes(results: Mapping[str, list[Record]]) -> str:
    rows = []
    for name, records in results.items():
        firsts = [
            next(
                (entry["evaluations"] for entry in r["history"] if _meets(entry)), r["evaluations"]
            )
            for r in records
            if _meets(r["errors"])
        ]
        paper = (f"{PAPER[name][0]} of 30", 50 * PAPER[name][1]) if name in PAPER else (None, None)
        ours = f"{len(firsts)} of {len(records)}", round(mean(firsts)) if firsts else None
        four = " / ".join(f"{mean(errors(records, key)):.2f}" for key in GOAL)
        rows.append([name, *paper, *ours, four])
    header = ["Method", "Paper: successes", "Paper: evaluations", "Successes", "Evaluations"]
    return table([*header, "Mean errors"], rows)


def _accuracy(results: Mapping[str, list[Record]]) -> str:
    rows = []
    for name, records in results.items():
        paper = " / ".join(map(str, PAPER[name][2:])) if name in PAPER else None
        ours = (
            " / ".join(f"{pick(errors(records, k)):.2f}" for k in GOAL) for pick in (mean, min, max)
        )
        rows.append([name, paper, *ours])
    return table(["Method", "Paper: mean", "Mean", "Least", "Most"], rows)


def _sensitivity(lab: Lab) -> str:
    """Each group of the 14 parameters is searched alone, from the first guess."""
    paper = device(lab, "nmos").having(method="li-tseng", budget=lab.size(1500, 150))
    plan, base = paper.plan(), paper.staged(start="best")
    members: dict[str, list[str]] = {}
    for name in plan.fitted:
        members.setdefault(plan.table[name].group, []).append(name)
    groups = list(members)[: lab.size(len(members))]
    results = lab.run({group: [base.having(fit=members[group])] for group in groups})
    rows = [
        [
            f"`@{group}`",
            ", ".join(members[group]),
            records[0]["history"][0]["cost"],
            median_cost(records),
        ]
        for group, records in sorted(results.items(), key=lambda item: median_cost(item[1]))
    ]
    return table(["Group", "Parameters", "Fitness at the first guess", "After the search"], rows)
