"""result.json has one reader, and all that opens a run goes through it."""

import json
import shutil
from pathlib import Path

import pytest

import spiceloop
from spiceloop import InputError, Result


def copied(result, **changes):
    shutil.copytree(result.out, "run")
    Path("run/result.json").write_text(json.dumps(result.details | changes))


def test_the_typed_record_is_the_file(oshape):
    assert oshape.details == json.loads((oshape.out / "result.json").read_text())
    record = oshape.record
    assert record.devices[0].metrics == oshape.metrics and record.devices[0].l == 50e-9
    assert record.model_extra == {}  # the schema names every key that a run writes


def test_keys_of_a_later_release_are_kept(oshape):
    devices = [oshape.details["devices"][0] | {"nfin": 2}]
    copied(oshape, corners=["tt"], devices=devices)
    details = Result.load("run").details
    assert (details["corners"], details["devices"]) == (["tt"], devices)


@pytest.mark.parametrize(
    "opening",
    [
        lambda: Result.load("run"),
        lambda: spiceloop.compare("run", "other=run"),
        lambda: spiceloop.extract("oshape", out="run", resume=True),
        lambda: spiceloop.extract("oshape", out="run"),
    ],
    ids=["load", "compare", "resume", "replace"],
)
def test_a_later_format_is_refused_and_left_alone(oshape, opening):
    copied(oshape, format_version=2)
    with pytest.raises(InputError, match=r"result\.json: written by a later spiceloop"):
        opening()
    assert json.loads(Path("run/result.json").read_text())["format_version"] == 2


def test_damage_is_named(oshape):
    copied(oshape, metrics={"rel": "low"})
    with pytest.raises(InputError, match=r"its key metrics\.rel is missing or damaged"):
        Result.load("run")
    Path("run/result.json").write_text("{")
    with pytest.raises(ValueError, match="it is damaged"):
        Result.load("run")
    with pytest.raises(FileNotFoundError):
        Result.load("nowhere")
