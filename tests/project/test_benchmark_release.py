"""The comparison with a release tells cards apart, and takes the fixed costs out of its times."""

import math
import sys

import numpy as np

from benchmarks import release
from tests.support import PROJECT

RUN = {"parameters": {"a": 1.0, "b": 2.0}, "metrics": {"rel": 0.5}, "evaluations": 9, "library": []}


def test_one_bit_makes_another_card():
    same = ["all 2 bit for bit", "the same", "9", "rel 0.5", "the same"]
    assert release.card_cells(RUN, RUN) == same
    parameters = {"a": math.nextafter(1, 2), "b": 2.0}
    other = {"parameters": parameters, "metrics": {"rel": 0.6}, "evaluations": 8, "library": ["+"]}
    cells = release.card_cells(RUN, other)
    assert cells == ["**1 of 2 differ**", "**differs**", "9 and 8", "rel 0.5", "rel 0.6"]


def test_the_ratio_is_that_of_the_stages_after_the_warm_up(tmp_path):
    class Timed:
        def __init__(self, start, candidate):
            self.start, self.candidate = start, candidate

        def extract(self, *_):
            return {"seconds": self.start + self.candidate}

        def stage_times(self, *_):
            yield from [100] * 5 + [self.candidate] * 2

    rows = release.speed((Timed(1, 2), Timed(5, 1)), tmp_path, False, 2).splitlines()[2:]
    assert [row.split(" | ", 1)[1] for row in rows] == [
        *["2 | 1 | 0.500 | 0.50 to 0.50 |"] * 6,
        "3 | 6 | 2.000 | 2.00 to 2.00 |",
    ]


def test_two_real_runs_take_turns():
    program = release.Program(sys.executable, str(PROJECT))
    times = release._in_turns((program, program), "de-pso", 51, 1, 3)
    assert np.shape(times) == (3, 2) and np.min(times) > 0
