"""Rules of the package's layout that no linter knows. `make lint` checks the order of imports."""

import ast
import re
from collections import defaultdict

import pytest

from spiceloop.models.catalogue import MODELS
from tests.support import PROJECT

PACKAGE = PROJECT / "spiceloop"
SOURCES = {path.relative_to(PACKAGE): path.read_text() for path in PACKAGE.rglob("*.py")}
TEMPLATES = [*PROJECT.glob("templates/*.j2"), *PROJECT.glob("netlists/*.j2")]


def naming(model):
    """Matches a word that starts with any name of the model."""
    names = {model.name, model.device_type, model.title, model.spectre_master} - {""}
    return re.compile(rf"(?<![a-z0-9])({'|'.join(map(re.escape, names))})", re.IGNORECASE)


def spelled(source, model):
    """The texts and identifiers of a module that name the model. Docstrings and comments may."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    words = (
        value
        for node in nodes
        if node not in docstrings
        for _, value in ast.iter_fields(node)
        if isinstance(value, str)
    )
    return [word for word in words if naming(model).search(word)]


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_is_named_only_in_its_folder_and_the_table(model):
    home = (f"models/{model.name}/", "models/catalogue.py")
    outside = {path: text for path, text in SOURCES.items() if not str(path).startswith(home)}
    assert len(SOURCES) - len(outside) > 2
    assert {path: found for path, text in outside.items() if (found := spelled(text, model))} == {}
    assert [path.name for path in TEMPLATES if naming(model).search(path.read_text())] == []


@pytest.mark.parametrize(
    "line",
    [
        'if model.name == "psp": pass',
        'short = kind.startswith("psp103")',
        'table = {"PSP 103": 1}',
        "found = isinstance(model, Psp)",
        "from spiceloop.models.psp import scaling",
        're.search(r"level=54| psp", card)',
    ],
)
def test_a_models_name_would_be_found(line):
    assert spelled(line, MODELS["psp"]) and not spelled(f"'''{line} '''", MODELS["psp"])


def test_no_two_types_have_one_name():
    places = defaultdict(list)
    for path, source in SOURCES.items():
        for node in ast.parse(source).body:
            targets = getattr(node, "targets", [getattr(node, "target", None)])
            names = [node.name] if isinstance(node, ast.ClassDef) else []
            names += [target.id for target in targets if isinstance(target, ast.Name)]
            for name in names:
                if isinstance(node, ast.ClassDef) or re.fullmatch(r"[A-Z][a-z]\w*", name):
                    places[name].append(str(path))
    assert {"Curve", "Floats"} <= places.keys()
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}


def test_the_tests_mirror_the_package():
    folders = {
        path.parent.relative_to(PROJECT / "tests") for path in PROJECT.glob("tests/**/test_*.py")
    }
    assert {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()} == {
        "project",
        "releases",
    }
    layers = {path.parts[0] for path in SOURCES if len(path.parts) > 1}
    assert layers - {folder.parts[0] for folder in folders if folder.parts} == set()
