import os

import pytest

from spiceloop.report.forking import side_by_side


def test_the_results_keep_their_order_and_come_from_several_processes():
    results = side_by_side([lambda k=k: (k, os.getpid()) for k in range(7)], 3)
    assert [k for k, _ in results] == list(range(7)) and len({pid for _, pid in results}) == 3


def test_the_share_of_a_fork_that_dies_is_done_here():
    here = os.getpid()
    assert side_by_side([lambda: 1, lambda: 2 if os.getpid() == here else os._exit(1)], 2) == [1, 2]


def test_an_error_in_a_fork_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        side_by_side([lambda: 1, lambda: 1 / 0], 2)
