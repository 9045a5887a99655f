"""Which population search should open `auto`: its own stages, with the first one exchanged."""

from statistics import median

from benchmarks.papers import li_tseng, xiao
from benchmarks.papers.lab import Job, Lab
from benchmarks.papers.page import Findings, table


def study(lab: Lab) -> Findings:
    problems = {
        "`oshape`, BSIM4": xiao.OSHAPE.having(budget=lab.size(10_000, 200)),
        "IHP nMOS, PSP": li_tseng.device(lab, "nmos").having(budget=lab.size(1200, 200)),
    }
    searches = ("de-pso", "cma-es", "ga", "es", None)[: lab.size(5)]
    groups = {
        (search, name): _opened_by(job, search).seeds(lab.size(3) if search else 1)
        for search in searches
        for name, job in problems.items()
    }
    results, rows = lab.run(groups), []
    for search in searches:
        row: list[object] = [f"`{search}`" if search else "none"]
        for name in problems:
            costs = [record["cost"] for record in results[search, name]]
            row += [
                median(costs),
                max(costs),
                round(median(r["evaluations"] for r in results[search, name])),
            ]
        rows.append(row)
    columns = [text for name in problems for text in (f"{name}: median", "Worst", "Evaluations")]
    costs = table(["Opening search", *columns], rows)
    return Findings(details={"The final objective of `auto`, by its opening search": costs})


def _opened_by(job: Job, search: str | None) -> Job:
    resolved = job.staged()
    first, *rest = resolved.keys["stages"]
    opening = [first | {"search": search, "options": {}}] if search else []
    return resolved.having(stages=opening + rest)
