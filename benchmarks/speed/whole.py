"""Whole runs of the command, beside the other ways of simulating a candidate."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.corpus import PROJECT
from benchmarks.papers.page import Findings, table
from benchmarks.speed import candidates
from benchmarks.speed.bench import Bench, on_cores

_WAYS = {
    "binary": "`ngspice -b` each",
    "pyspice": "PySpice each",
    "packed": "spiceloop",
    "limit": "The limit",
    "plain": "The limit without shortcuts",
}
# The command line's own main, with the times of the first and the last batch.
_TIMED = """
import time
from spiceloop import cli, terminal
times = []
terminal._Lines.advance = lambda *_: times.append(time.time())
try:
    cli.main()
finally:
    print(times[0], times[-1])
"""


def per_candidate(bench: Bench) -> Findings:
    """Each way of simulating a candidate."""
    rows = []
    for model in bench.models:
        times = bench.once(f"ways-{model}", candidates.measure, model, bench.size(15, 3))
        ours = times["packed"]
        ratios = times["binary"] / ours, times["pyspice"] / ours, ours / times["limit"]
        rows.append([model, *(1e3 * times[way] for way in _WAYS), *ratios])
    ratios = "`ngspice -b` / spiceloop", "PySpice / spiceloop", "spiceloop / limit"
    return Findings({"ways": table(["ms per candidate", *_WAYS.values(), *ratios], rows)})


def long_run(bench: Bench) -> Findings:
    """A long search on one core and on two."""
    budget = bench.size(100_000, 2000)
    found = bench.once("long", _long_run, budget, bench.size(15, 2))
    one, two, ways = found["one"], found["two"], found["ways"]
    ours = one / found["evaluations"]
    rows = [[1, one, 1e3 * ours], [2, two, 1e3 * two / found["evaluations"]]]
    binary, pyspice, limit = ways["binary"] / ours, ways["pyspice"] / ours, ours / ways["limit"]
    plain = f"{ours / ways['plain']:.2f} times the limit without shortcuts"
    targets = [
        ("A whole run 25 times as fast as `ngspice -b`", f"{binary:.1f}", binary >= 25),
        ("3 times as fast as PySpice on one thread", f"{pyspice:.1f}", pyspice >= 3),
        ("Within 1.3 times the limit", f"{limit:.2f}; {plain}", limit <= 1.3),
        ("Two cores 1.8 times as fast as one", f"{one / two:.2f}", one / two >= 1.8),
    ]
    header = ["Cores", f"Seconds for {budget:,} candidates", "ms per candidate"]
    return Findings({"long": table(header, rows)}, targets=targets)


def default_run(bench: Bench) -> Findings:
    """Where a default run spends its time."""
    rows, targets = [], []
    for model in bench.models[:2]:
        start, fit, end = bench.once(f"phases-{model}", _phases, model, bench.size(3, 1))
        rows.append([model, start, fit, end])
        target = f"Start-up, checks and report take less time than the fit, {model}"
        targets.append((target, f"{(start + end) / fit:.2f} times the fit", start + end < fit))
    header = ["Seconds", "Start-up", "Fit", "Checks and report"]
    return Findings({"phases": table(header, rows)}, targets=targets)


def _long_run(budget: int, rounds: int) -> dict:
    """The other ways are timed before and after the run on one core."""
    options = "--method", "de-pso", "--budget", str(budget)
    before = candidates.measure("bsim4", rounds)
    with on_cores(1):
        one, result = _extract(*options, "--jobs", "1")
    after = candidates.measure("bsim4", rounds)
    with on_cores(2):
        two, again = _extract(*options, "--jobs", "2")
    if again["parameters"] != result["parameters"]:
        raise RuntimeError("one job and two gave different cards")
    ways = {way: (before[way] + after[way]) / 2 for way in before}
    return {"one": sum(one), "two": sum(two), "evaluations": result["evaluations"], "ways": ways}


def _phases(model: str, rounds: int) -> list[float]:
    runs = [_extract("--model", model)[0] for _ in range(rounds)]
    return [median(phase) for phase in zip(*runs, strict=True)]


def _extract(*options: str) -> tuple[list[float], dict]:
    """The seconds before, in and after the fit, and the result."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", _TIMED, "extract", "oshape", "--out", out, *options]
        began = time.time()
        done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
        ended = time.time()
        if done.returncode:
            raise RuntimeError(done.stderr)
        first, last = map(float, done.stdout.split()[-2:])
        result = json.loads(Path(out, "result.json").read_text())
    return [first - began, last - first, ended - last], result
