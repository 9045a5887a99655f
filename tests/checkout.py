"""A copy of the project in a repository of its own, where a commit makes another release."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import PROJECT

_FOLDERS = ("spiceloop", "templates", "netlists", "veriloga", "data")
_FILES = ("pyproject.toml", "README.md", "LICENSE", ".gitignore")


def copy_project(name):
    root = Path(name).absolute()
    for folder in _FOLDERS:
        shutil.copytree(PROJECT / folder, root / folder)
    for file in _FILES:
        shutil.copy(PROJECT / file, root)
    return root


def git(root, *arguments):
    if not shutil.which("git"):
        pytest.skip("needs git")
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    command = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", *map(str, arguments)]
    return subprocess.check_output(command, cwd=root, env=env, text=True).strip()


def commit(root):
    """Gives the short hash."""
    git(root, "init", "-q")
    git(root, "add", ".")
    git(root, "commit", "-q", "--allow-empty", "-m", "A release")
    return git(root, "rev-parse", "HEAD")[:7]


def environment_of(root):
    """That of a process which imports the spiceloop in `root`."""
    return os.environ | {"PYTHONPATH": str(Path(root).absolute())}


def version_of(root, **environment):
    command = [sys.executable, "-c", "import spiceloop; print(spiceloop.__version__)"]
    env = environment_of(root) | environment
    return subprocess.check_output(command, env=env, text=True).strip()
