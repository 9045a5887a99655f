"""Stored results are reused only for the code that gave them."""

import shutil
from pathlib import Path

import numpy as np
import scipy

from benchmarks import store
from benchmarks.corpus import REFEREE
from tests.checkout import copy_project
from tests.support import PROJECT, write


def test_a_change_in_any_kind_of_file_changes_the_digest():
    project, referee = copy_project("project"), write("referee.py", "")
    shutil.copytree(PROJECT / "benchmarks", project / "benchmarks")
    assert store.digest_of(project, REFEREE, store.versions()) == store.code_digest()
    files = [path for path in project.glob("*/**/*.*") if path.suffix not in (".pyc", ".md")]
    kinds = {(path.relative_to(project).parts[:-1][:2], path.suffix): path for path in files}
    assert {".py", ".j2", ".va", ".csv", ".toml"} <= {suffix for _, suffix in kinds}
    seen = [store.digest_of(project, referee, {})]
    for path in (*kinds.values(), referee):
        path.write_bytes(path.read_bytes() + b"\n")
        seen.append(store.digest_of(project, referee, {}))
        assert seen[-1] != seen[-2], path
    (project / "data/oshape").rename(project / "data/other")
    assert (renamed := store.digest_of(project, referee, {})) not in seen
    (project / "spiceloop/__pycache__").mkdir(exist_ok=True)
    write(Path(project, "spiceloop/__pycache__/new.pyc"), "")
    assert store.digest_of(project, referee, {}) == renamed


def test_another_ngspice_or_numeric_library_changes_the_digest(toolchain):
    found = store.versions()
    expected = {"ngspice": toolchain.version, "numpy": np.__version__, "scipy": scipy.__version__}
    assert expected.items() <= found.items()
    for name in expected:
        assert store.digest_of(PROJECT, REFEREE, found | {name: "0"}) != store.code_digest()
