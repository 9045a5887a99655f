"""The comparison behind the other tests here notices each kind of break."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.releases.observe import described, signature
from tests.releases.stored import RELEASES, losses, signature_losses

THEN = {"count": 1, "rows": [{"w": 1.0}], "notes": ["a"], "run": SimpleNamespace(out=Path("a"))}


def test_there_are_releases():
    assert "ee80cb3" in [release.name for release in RELEASES]


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        ({"count": 1.0}, "/count was int, and is float"),
        ({"count": None}, "/count was int, and is NoneType"),
        ({"rows": [{"width": 1.0}]}, "/rows/0/w is gone"),
        ({"rows": []}, "/rows/0 is gone"),
        ({"rows": [{"w": 1.1}]}, "/rows/0/w was 1.0, and is 1.1"),
        ({"notes": ("a",)}, "/notes was list, and is dict"),
        ({"run": SimpleNamespace(folder=Path("a"))}, "/run/(object)/out is gone"),
        ({"run": SimpleNamespace(out="a")}, "/run/(object)/out was dict, and is str"),
        ({"count": 2, "rows": [{"w": 1.0, "l": 1.0}], "notes": [], "more": 1}, None),
    ],
)
def test_a_value_may_only_grow(change, loss):
    assert list(losses(described(THEN), THEN | change, ["w"])) == [loss] * bool(loss)


@pytest.mark.parametrize(
    ("now", "count"),
    [
        (lambda a, b, *, c=1, d=2: 0, 0),
        (lambda b, a, *, c=1: 0, 2),
        (lambda a, *, b, c=1: 0, 1),
        (lambda a, b: 0, 1),
        (lambda a, b, *, c=2: 0, 1),
        (lambda a, b, *, c=1, d: 0, 1),
    ],
)
def test_a_signature_may_only_grow(now, count):
    assert len(list(signature_losses(signature(lambda a, b, *, c=1: 0), signature(now)))) == count
