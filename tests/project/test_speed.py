"""The benchmark's parts. No time is judged here."""

import pytest

from benchmarks.speed import candidates
from benchmarks.speed.cores import seconds_on


def test_each_way_is_timed_and_gives_the_same_currents():
    times = candidates.measure("psp", rounds=1)  # raises unless they agree
    assert {way for way, seconds in times.items() if seconds > 0} == {
        "binary", "pyspice", "packed", "load", "limit", "plain",
    }  # fmt: skip


@pytest.mark.parametrize(("cores", "seconds"), [(1, 13), (5, 4), (12, 2), (32, 2)])
def test_packs_go_in_rounds_beside_the_drivers_share(cores, seconds):
    assert seconds_on(cores, whole=13, driver=1, packs=12) == seconds


@pytest.mark.parametrize(("cores", "batches", "seconds"), [(2, 4, 10), (32, 4, 2.75), (32, 32, 2)])
def test_overlapping_batches_are_bound_by_the_cores_their_number_or_the_driver(
    cores, batches, seconds
):
    assert seconds_on(cores, whole=20, driver=2, packs=2, batches=batches) == seconds
