"""This checkout beside a release, both through the command line: the same cards, as fast?"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import corpus
from benchmarks.papers.page import table
from benchmarks.store import code_digest, remembered

Run = dict[str, Any]

OSHAPE = str(corpus.PROJECT / "data/oshape/recipe.toml")
_CARDS = {
    "oshape, BSIM4": [OSHAPE],
    "oshape, PSP": [OSHAPE, "--model", "psp"],
    "oshape, EKV": [OSHAPE, "--model", "ekv"],
    "oshape, xiao": [OSHAPE, "--method", "xiao", "--budget", "3000", "--seed", "2"],
}
_PROCESS = "IHP nMOS process with C-V"
_PROCESS_FILES = (
    "*W10u0_L0u13_*dc_idv[gd]~*K.mdm",
    "*W10u0_L10u0_*dc_idv[gd]~*K.mdm",
    "*W02u0_L0u13*dc_idv[gd]~300K.mdm",
    "*Cgdsb*",
    "*CJBD*",
)
# Two budgets for each method. The default one ends by itself soon after its second.
_BUDGETS = {"de-pso": (2000, 22_000), "auto": (300, 4000)}
_TINY_BUDGETS = {"de-pso": (100, 2000)}
_WHOLE = "The default command (s)"


@dataclass(frozen=True)
class Program:
    python: str
    path: str = ""  # where it imports spiceloop from, if that is not installed

    def __call__(self, *arguments: str, cwd: str | Path) -> str:
        command = [self.python, "-P", "-m", "spiceloop", *arguments]
        env = os.environ | {"PYTHONPATH": self.path}
        done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout.strip()

    def extract(self, *arguments: str) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            self("extract", *arguments, "--out", "run", cwd=folder)
            seconds = time.perf_counter() - began
            result = json.loads(Path(folder, "run/result.json").read_text())
            lines = Path(folder, "run/model.lib").read_text().splitlines()
        library = [line for line in lines if line.strip() and not line.startswith("*")]
        kept = {key: result[key] for key in ("parameters", "metrics", "evaluations")}
        return kept | {"library": library, "seconds": seconds}


Pair = tuple[Program, Program]  # the release, and the checkout


def install(commit: str, store: Path) -> Path:
    """The Python of a new environment, whose libraries have the versions of this one's."""
    ask = ["git", "rev-parse", "--verify", f"{commit}^{{commit}}"]
    commit = subprocess.check_output(ask, cwd=corpus.PROJECT, text=True).strip()
    folder = store / f"venv-{commit[:12]}"
    python, stamp, pins = folder / "bin/python", folder / "installed", folder / "pins.txt"
    others = (package for package in metadata.distributions() if package.name != "spiceloop")
    wanted = "\n".join(sorted(f"{package.name}=={package.version}" for package in others))
    if not (stamp.exists() and stamp.read_text() == wanted):
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        pins.write_text(wanted)
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet"]
        source = f"git+{corpus.PROJECT.as_uri()}@{commit}"
        env = os.environ | {"PYTHONPATH": ""}
        subprocess.run([*pip, "--constraint", pins, source], cwd=folder, env=env, check=True)
        stamp.write_text(wanted)
    return python


def cards(pair: Pair, store: Path, tiny: bool) -> str:
    cases, skipped = dict(_CARDS), ""
    if tiny:
        cases = {"oshape, short": [OSHAPE, "--budget", "100"]}
    elif corpus.available():
        folder = corpus.CORPUS / "ihp/nmos"
        files = [str(file) for pattern in _PROCESS_FILES for file in sorted(folder.glob(pattern))]
        cases[_PROCESS] = [*files, "--holdout", "temp=125", "--budget", "3000"]
    else:
        skipped = f"\n\n{_PROCESS} is skipped: {corpus.ABSENT}."
    rows = []
    for number, (name, arguments) in enumerate(cases.items()):
        print(name, file=sys.stderr, flush=True)
        then, now = (
            remembered(store / f"card-{number}-{side}.json", program.extract, *arguments)
            for side, program in enumerate(pair)
        )
        rows.append([name, *card_cells(then, now)])
    header = ["Fit", "Parameters", "Library, without comments", "Evaluations"]
    return table([*header, "Errors of the release", "Errors now"], rows) + skipped


def card_cells(then: Run, now: Run) -> list[str]:
    before, after = then["parameters"], now["parameters"]
    names = before.keys() | after.keys()
    changed = sum(repr(before.get(name)) != repr(after.get(name)) for name in names)
    errors = [
        ", ".join(f"{name} {value:.6g}" for name, value in run["metrics"].items())
        for run in (then, now)
    ]
    return [
        f"**{changed} of {len(names)} differ**" if changed else f"all {len(names)} bit for bit",
        "the same" if then["library"] == now["library"] else "**differs**",
        " and ".join(dict.fromkeys(f"{run['evaluations']:,}" for run in (then, now))),
        errors[0],
        "the same" if then["metrics"] == now["metrics"] else errors[1],
    ]


def speed(pair: Pair, store: Path, tiny: bool, rounds: int) -> str:
    for program in pair:  # so that neither is timed while Python compiles it
        program.extract(OSHAPE, "--budget", "50")
    found = []
    for turn in range(rounds):
        print(f"Round {turn + 1} of {rounds}", file=sys.stderr, flush=True)
        found.append(remembered(store / f"round-{turn}.json", _round, pair, turn, tiny))
    rows = []
    for name in found[0]:
        then, now = zip(*(times[name] for times in found), strict=True)
        ratios = [ours / theirs for theirs, ours in zip(then, now, strict=True)]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append([name, median(then), median(now), f"{median(ratios):.3f}", spread])
    header = [f"Median of {rounds} rounds", "Release", "Now", "Now / release", "Range of that"]
    return table(header, rows)


def _round(pair: Pair, turn: int, tiny: bool) -> dict[str, list[float]]:
    """Each time of the release and of the checkout. They take turns to go first."""

    def both(*arguments: str) -> list[Run]:
        order = -1 if turn % 2 else 1
        return [program.extract(OSHAPE, *arguments) for program in pair[::order]][::order]

    times = {}
    for method, budgets in (_TINY_BUDGETS if tiny else _BUDGETS).items():
        for jobs in ("1", "2"):
            runs = [both("--method", method, "--jobs", jobs, "--budget", str(n)) for n in budgets]
            name = f"`--method {method} --jobs {jobs}` (ms per candidate)"
            times[name] = list(map(per_candidate, *runs))
    return times | {_WHOLE: [run["seconds"] for run in both()]}


def per_candidate(short: Run, long: Run) -> float:
    """In ms. Start-up, checks and report are in both runs, and drop out."""
    return 1e3 * (long["seconds"] - short["seconds"]) / (long["evaluations"] - short["evaluations"])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="ee80cb3", help="the release to install")
    parser.add_argument("--python", type=Path, help="or the Python of one that is installed")
    parser.add_argument("--only", choices=["cards", "speed"])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--tiny", action="store_true", help="short runs, to try this program")
    parser.add_argument("--store", type=Path, default=corpus.PROJECT / "out/bench/release")
    options = parser.parse_args(arguments)
    if options.rounds < 1:
        parser.error("--rounds takes 1 or more")
    store = options.store.resolve()
    python = (options.python or install(options.commit, store)).absolute()
    pair = Program(str(python)), Program(sys.executable, str(corpus.PROJECT))
    then, now = (program("--version", cwd=corpus.PROJECT) for program in pair)
    release = hashlib.sha256(f"{python} {then}".encode()).hexdigest()[:12]
    store /= f"{code_digest()}-{release}{'-tiny' * options.tiny}"
    print(f"The release is {then}; this checkout is {now}.")
    if options.only != "speed":
        print(f"\n{cards(pair, store, options.tiny)}", flush=True)
    if options.only != "cards":
        print(f"\n{speed(pair, store, options.tiny, options.rounds)}")


if __name__ == "__main__":
    main()
