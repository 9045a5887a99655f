"""Every run of the benchmark, by name, each done once."""

import sys
from collections.abc import Callable
from pathlib import Path

import joblib

from benchmarks.process import runs
from benchmarks.store import remembered

FOLDS = 4
COPIES = (1, 3, 10)
_NOMINAL = "*~dc_idv[gd]~300K"
_Case = tuple[Callable[..., runs.Record], tuple[object, ...]]


def cases() -> dict[str, _Case]:
    found: dict[str, _Case] = {}
    for data in ("nmos", "pmos"):
        found[f"{data} psp"] = runs.whole, (data, "psp", False)
    found["sky130 bsim4"] = runs.whole, ("sky130", "bsim4", False)
    for data, model in (("nmos", "psp"), ("pmos", "psp"), ("nmos", "bsim4"), ("nmos", "ekv")):
        found[f"{data} {model} cv"] = runs.whole, (data, model, True)
    for data in ("nmos", "pmos"):
        for number, sizes in enumerate(runs.folds(data, FOLDS)):
            found[f"{data} fold {number}"] = runs.fold, (data, sizes)
        found[f"{data} hot"] = runs.fold, (data, ["temp=125"])
    for model in ("bsim4", "psp"):
        found[f"one {model}"] = runs.cost, (f"*W10u0_L0u13_{_NOMINAL}", model)
    found["thirty bsim4"] = runs.cost, (_NOMINAL, "bsim4")
    for count in COPIES[::-1]:
        found[f"copies {count}"] = runs.copies, (_NOMINAL, count)
    return found


def run_all(store: Path) -> dict[str, runs.Record]:
    """One run to a core."""
    every = cases()

    def once(name: str) -> runs.Record:
        function, arguments = every[name]
        record = remembered(store / f"{name}.json", function, *arguments)
        print(f"  {name}", file=sys.stderr, flush=True)
        return record

    records = joblib.Parallel(n_jobs=-1, batch_size=1)(map(joblib.delayed(once), every))
    return dict(zip(every, records, strict=True))
