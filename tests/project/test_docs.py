"""The manual's examples run, and its tables name everything."""

import re
import shutil

import pytest

import spiceloop
from spiceloop.measurements.iv.published import OBJECTIVES
from spiceloop.optimize.catalogue import OPTIMIZERS
from spiceloop.recipe.methods import METHODS
from spiceloop.recipe.recipe import Recipe
from spiceloop.recipe.stage import Stage
from tests.support import PROJECT, cli, write

pytestmark = pytest.mark.usefixtures("undrawn")


def page(name):
    return (PROJECT / f"docs/{name}.md").read_text()


def example(name, language):
    return re.search(rf"(?s)```{language}\n(.*?)```", page(name))[1]


def test_the_example_recipe():
    shutil.copytree(PROJECT / "data/oshape", "data/oshape")
    result = spiceloop.extract(write("example.toml", example("recipes", "toml")))
    assert [stage["search"] for stage in result.details["stages"]] == ["es", "least-squares"]
    assert result.parameters["rdsw"] == 150 and result.metrics["rel"] < 5


def test_the_python_example(capsys):
    exec(example("python", "python"), {})
    points, rel, *_ = capsys.readouterr().out.split()
    assert points == "158" and float(rel) < 10


def test_the_example_table():
    assert spiceloop.read(write("t.csv", example("data", "csv"))).to_frame().id[1] == 1.7e-10


def test_every_name_is_documented(oshape):
    def missing(names, text):
        return [name for name in names if not re.search(rf"`(--)?{name}[`. ]", text)]

    fields = {**Recipe.model_fields, **Stage.model_fields}
    keys = [field.alias or name for name, field in fields.items()]
    assert missing([*METHODS, *OPTIMIZERS, *OBJECTIVES], page("methods")) == []
    assert missing(keys, page("recipes") + page("usage")) == []
    assert missing(oshape.details, page("usage")) == []
    shown = cli("extract", "--help").stdout
    assert [name for name in METHODS if name not in re.sub(r"-\s+", "-", shown)] == []


@pytest.mark.parametrize(
    "path", [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text())
    assert [target for target in targets if not (path.parent / target).exists()] == []
