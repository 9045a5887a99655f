"""What a user can see of the spiceloop that is imported, as JSON. Any release can run this file."""

import csv
import inspect
import json
import shlex
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import typer
from typer.testing import CliRunner

import spiceloop
from spiceloop.cli.program import app

HERE = Path(__file__).resolve().parent
FOLDER, CACHE = "/FOLDER", "/CACHE"  # in stored files, for the working folder and the user's cache
_DEFAULTS = ("stages", "start", "ranges", "weights")  # of a recipe; a release may choose others


def filled(text):
    return text.replace(FOLDER, str(Path.cwd()))


def unpack(release, ekv):
    """Lay a release's files and their inputs into the working folder. Its cache stays missing."""
    shutil.copytree(HERE / "inputs", "inputs")
    shutil.copy(ekv, "ekv.osdi")
    for file in release.glob("runs/*/*"):
        copy = Path(file.parent.name, file.name)
        copy.parent.mkdir(exist_ok=True)
        binary = file.suffix == ".journal"
        copy.write_bytes(file.read_bytes() if binary else filled(file.read_text()).encode())


def interface():
    program = typer.main.get_command(app)
    names = {name: getattr(spiceloop, name) for name in spiceloop.__all__}
    classes = {name: value for name, value in names.items() if inspect.isclass(value)}
    return {
        "commands": {name: _command(c) for name, c in {"": program, **program.commands}.items()},
        "signatures": {name: signature(value) for name, value in names.items()},
        "bases": {name: [base.__name__ for base in cls.__mro__] for name, cls in classes.items()},
    }


def _command(command):
    def form(p):
        default = None if p.default is None else str(p.default)
        return {"values": p.nargs, "repeats": p.multiple, "needed": p.required, "default": default}

    options = [p for p in command.params if p.param_type_name == "option"]
    return {
        "arguments": [form(p) for p in command.params if p not in options],
        "flags": {flag: form(p) | {"switch": p.is_flag} for p in options for flag in p.opts},
    }


def signature(function):
    """The name, kind and default of each parameter, in order."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that takes what Exception does
        return [["args", "VAR_POSITIONAL", None]]
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def outcome(call):
    """What a call gives, and the files that it adds to the working folder."""
    before = set(Path().rglob("*"))
    if "python" in call:
        found = {"value": eval(f"spiceloop.{call['python']}")}
    else:
        done = CliRunner().invoke(app, shlex.split(call["command"]))
        if not isinstance(done.exception, SystemExit | spiceloop.SpiceloopError | None):
            raise done.exception
        found = {"ending": type(done.exception).__name__, "exit": done.exit_code}
        if "--json" in call["command"]:
            found["value"] = json.loads(done.stdout)
    new = sorted(set(Path().glob(call.get("only", "**/*"))) - before)
    files = {}
    for file in (path for path in new if path.is_file() and path.suffix != ".osdi"):
        files.setdefault(str(file.parent), {})[file.name] = contents(file)
    return found | {"files": files}


def contents(file):
    """Of a table, the first two rows. Nothing of a file that is not for scripts."""
    if file.suffix == ".json":
        return json.loads(file.read_text())
    if file.suffix == ".toml":
        return {k: v for k, v in tomllib.loads(file.read_text()).items() if k not in _DEFAULTS}
    if file.suffix == ".csv":
        lines = [line for line in file.read_text().splitlines() if not line.startswith("#")]
        return [{k: _cell(v) for k, v in row.items()} for row in csv.DictReader(lines[:3])]
    return None


def _cell(text):
    with suppress(ValueError):
        return float(text)
    return text


def form(value):
    """One level of a value as JSON. What JSON lacks is a dictionary with one key, in brackets."""
    if value is None or isinstance(value, dict | list | str | int | float | Attributes):
        return value
    if isinstance(value, tuple):
        return {"(tuple)": list(value)}
    if isinstance(value, Path):
        return {"(path)": str(value)}
    if isinstance(value, np.ndarray):
        return {"(array)": {"shape": str(value.shape), "last": value.flat[-1].item()}}
    if callable(value):
        return {"(signature)": signature(value)}
    return {"(object)": Attributes(value)}


class Attributes:
    """An object's public attributes as a mapping, read only when asked for."""

    def __init__(self, value):
        self._value = value

    def keys(self):
        special = ("__iter__", "__len__")
        return [name for name in dir(self._value) if name[0] != "_" or name in special]

    def __getitem__(self, name):
        return getattr(self._value, name)


def described(value):
    """A whole value as JSON. Of a tuple of objects, the first stands for all."""
    value = form(value)
    if isinstance(value, list):
        parts = [described(part) for part in value]
        return parts[:1] if parts and str(parts[0]).startswith("{'(object)'") else parts
    if isinstance(value, dict | Attributes):
        return {key: described(part) for key, part in dict(value).items()}
    return value
