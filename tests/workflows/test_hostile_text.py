"""File names and cells are text, wherever they end up."""

import csv
import tomllib
from pathlib import Path

import pytest

import spiceloop
from spiceloop import InputError
from tests.data.readers.test_sources import command
from tests.support import cli, oshape_table, write

NAME = "=1+1 \"a'\n.control\nshell touch ran\n.endc\n<script>$(touch ran)\x1b[2J$_$.csv"
COLUMN = "<script>\x1b[2J=cmd()"


@pytest.fixture
def table():
    return oshape_table(NAME, lambda f: f.drop(columns="vb").assign(**{COLUMN: "=cmd()"}))


def test_a_run(table):
    done = cli("extract", table, "--fit", "vth0,u0", "--budget", "40", "--out", "run")
    assert done.returncode == 0, done.stderr
    assert not list(Path().rglob("ran"))
    assert "\x1b" not in done.stdout + done.stderr and "\\n.control\\n" in done.stderr
    for name in ("model.lib", "inverter.cir"):
        assert "shell touch" not in Path("run", name).read_text()
    report = Path("run/report.html").read_text()
    assert "<script>$" not in report and "<script>\\x1b" not in report and "&lt;script" in report
    with Path("run/fit.csv").open(newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]
    assert tomllib.loads(Path("run/recipe.toml").read_text())["files"] == [str(table.absolute())]


def test_convert_and_inspect(table):
    done = command("convert", NAME, "--out", "t.csv")
    shown = done.output + command("inspect", NAME, "--plot", "t.svg").output
    assert "\x1b" not in shown and "\n.control" not in shown and "\\x1b[2J" in shown
    assert "=" not in Path("t.csv").read_text() and "<script" not in Path("t.svg").read_text()


@pytest.mark.parametrize(
    "text", ["", "vg,vd,id\n1,1,\x1b[2J\n", "vg,vd,\x1b[2J\n1,1,1\n", "vg,vd,id\n1,1,1\n"]
)
def test_errors_are_one_plain_line(text):
    with pytest.raises(InputError) as caught:
        spiceloop.extract(write(NAME, text))
    assert str(caught.value).isprintable() and "\\n.control" in str(caught.value)


def test_a_name_that_is_no_text():
    with pytest.raises(InputError, match=r"a\\udcff.csv: this path is not UTF-8"):
        spiceloop.extract("a\udcff.csv")
