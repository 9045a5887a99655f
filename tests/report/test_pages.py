import os
import re
from functools import partial

import pytest

import spiceloop
from spiceloop.core.figures import grid
from spiceloop.measurements.iv.kind import IV


def signed(parent, fatal):
    """A figure that says which process drew it."""
    if fatal and os.getpid() != parent:
        os._exit(1)
    figure, (ax,) = grid(1)
    ax.set_gid(f"drawn-by-{os.getpid()}")
    return figure


@pytest.mark.parametrize("jobs", [1, 2])
def test_many_figures_go_to_the_workers_and_a_lost_one_is_drawn_here(monkeypatch, jobs):
    here = os.getpid()
    drawings = {f"f{k}": partial(signed, here, k == 3) for k in range(8)}
    monkeypatch.setattr(IV, "drawings", lambda _: drawings | {"error-map": lambda: None})
    result = spiceloop.extract("oshape", fit="u0", budget=10, jobs=jobs, figures="svg")
    texts = [(result.out / f"figures/{name}.svg").read_text() for name in drawings]
    by_me = [int(re.search(r"drawn-by-(\d+)", text)[1]) == here for text in texts]
    assert by_me == [jobs == 1 or k == 3 for k in range(8)]
