import sys

from benchmarks.speed.bench import main
from benchmarks.speed.cores import many_cores
from benchmarks.speed.scripts import equal_quality
from benchmarks.speed.whole import default_run, long_run, per_candidate

sys.exit(main("speed.md", [per_candidate, long_run, default_run, many_cores, equal_quality]))
