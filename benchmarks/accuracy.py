"""Default fits against their targets, scored by the referee. Stop it and run it again to resume."""

import statistics
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib

import spiceloop
from benchmarks import corpus
from benchmarks.store import code_digest, remembered

KEYS = ("id_vg", "gm", "id_vd", "gds", "rel")
OUT = corpus.PROJECT / "out/bench/accuracy"
SURVEY_TARGET = dict(zip(KEYS, (1.0, 2.0, 1.0, 2.0, 5.0), strict=True))
SURVEY_SHARE = 0.9
AGREEMENT = 0.01  # percentage points between spiceloop's errors and the referee's
RECOVERY = 0.001  # percent


@dataclass(frozen=True)
class Case:
    name: str
    model: str
    data: corpus.Measured
    target: dict[str, float]


def headline_cases() -> list[Case]:
    tight = dict(zip(KEYS, (0.1, 0.35, 0.1, 0.35, 0.6), strict=True))
    paper = dict(zip(KEYS, (0.45, 1.49, 0.44, 1.08, 4), strict=True))
    cases, devices = [], corpus.measured_devices()
    for name in ("oshape", "regular"):
        data = corpus.Measured([corpus.PROJECT / f"data/{name}/curves.csv"], 1e-13)
        cases += [Case(name, "bsim4", data, tight), Case(name, "psp", data, {"rel": 3})]
    for name in ("ihp_nmos_W10u0_L0u13", "ihp_pmos_W10u0_L0u13"):
        cases += [Case(name, model, devices[name], paper) for model in ("bsim4", "psp")]
    return cases


def score(case: Case) -> dict[str, Any]:
    files, folder = case.data.files, OUT / f"{case.name}_{case.model}"
    sources = [case.name] if files[0].is_relative_to(corpus.PROJECT / "data") else files
    try:
        result = spiceloop.extract(sources, model=case.model, jobs=1, out=folder)
    except spiceloop.CircuitError as error:
        result = error.result
    second = corpus.referee(result.library, files, result.details["floor"])
    return {
        "errors": corpus.referee(result.library, files, case.data.floor),
        "disagreement": max(abs(value - second[key]) for key, value in result.metrics.items()),
        "inverts": result.details["status"] == "done",
        "evaluations": result.evaluations,
        "seconds": result.details["seconds"],
    }


def run(cases: list[Case]) -> list[dict[str, Any]]:
    """Print a line per case, and mark each record as met or missed."""
    digest, records = code_digest(), []
    jobs = joblib.Parallel(n_jobs=-1, return_as="generator")
    for case, record in zip(
        cases,
        jobs(
            joblib.delayed(remembered)(OUT / digest / f"{c.name}_{c.model}.json", score, c)
            for c in cases
        ),
        strict=True,
    ):
        misses = [key for key, bound in case.target.items() if record["errors"][key] > bound]
        misses += [] if record["inverts"] else ["the inverter"]
        errors = " / ".join(f"{record['errors'][key]:.3f}" for key in KEYS)
        verdict = f"MISSES {', '.join(misses)}" if misses else "met"
        cost = f"{record['evaluations']:6} evaluations {record['seconds']:4.0f} s"
        print(f"{case.name:30}{case.model:6}{errors}{cost}  {verdict}", flush=True)
        records.append(record | {"met": not misses})
    return records


def ekv_recovery() -> float:
    """The largest error of the six parameters, in percent."""
    result = spiceloop.extract(
        corpus.CORPUS / "ekv/reference.csv",
        model="ekv",
        fit=list(corpus.EKV_SOUGHT),
        fix=corpus.EKV_HELD,
        out=Path(OUT, "ekv_reference"),
    )
    return max(100 * abs(result.parameters[k] / true - 1) for k, true in corpus.EKV_SOUGHT.items())


def main() -> int:
    if not corpus.available():
        print(f"Skipped: {corpus.ABSENT}")
        return 0
    print(f"Errors in %, by the referee: {' / '.join(KEYS)}. Times are for one job.")
    headline = run(headline_cases())
    recovery = ekv_recovery()
    print(f"EKV parameters recovered to {recovery:.1e} % (target {RECOVERY} %)\n")
    devices = corpus.measured_devices()
    survey = run([Case(name, "bsim4", data, SURVEY_TARGET) for name, data in devices.items()])

    met = sum(record["met"] for record in survey)
    medians = (statistics.median(record["errors"][key] for record in survey) for key in KEYS)
    apart = max(record["disagreement"] for record in headline + survey)
    print(f"\n{met} of {len(survey)} within 1 / 2 / 1 / 2 / 5 (target {SURVEY_SHARE:.0%})")
    print(f"Median: {' / '.join(f'{value:.2f}' for value in medians)}")
    print(f"Largest difference between spiceloop's errors and the referee's: {apart:.1e} points")
    checks = [record["met"] for record in headline]
    checks += [recovery <= RECOVERY, met >= SURVEY_SHARE * len(survey), apart <= AGREEMENT]
    return 0 if all(checks) else 1


if __name__ == "__main__":
    sys.exit(main())
