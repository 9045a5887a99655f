"""Run the studies and write their tables and plots into the docs page."""

import argparse
import sys
from pathlib import Path

from benchmarks import corpus
from benchmarks.papers import bartnik, cai, default, li, li_tseng, speedup, xiao
from benchmarks.papers.lab import Lab

STUDIES = (xiao, li_tseng, bartnik, cai, li, default, speedup)


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="one short run of each kind")
    parser.add_argument("--page", type=Path, default=corpus.PROJECT / "docs/benchmarks/papers.md")
    parser.add_argument("--store", type=Path, default=corpus.PROJECT / "out/bench/papers")
    options = parser.parse_args(arguments)
    if options.tiny and options.page == parser.get_default("page"):
        parser.error("--tiny would spoil the docs; give it a copy with --page")
    if not corpus.available():
        print(f"Skipped: {corpus.ABSENT}")
        return 0
    lab = Lab(options.store.resolve(), options.tiny)
    for study in STUDIES:
        print(study.__doc__, file=sys.stderr, flush=True)
        findings = study.study(lab)
        findings.write(options.page)
        for title, text in findings.details.items():
            print(f"## {title}\n\n{text}\n", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
