import pytest

import spiceloop
from benchmarks import corpus as reference
from spiceloop.simulate.toolchain import find_toolchain


@pytest.fixture(scope="session")
def toolchain():
    return find_toolchain()


@pytest.fixture(scope="session")
def corpus():
    if not reference.available():
        pytest.skip(reference.ABSENT)
    return reference


@pytest.fixture(scope="session")
def oshape(tmp_path_factory):
    """The default run. Tests must not change its folder."""
    return spiceloop.extract("oshape", out=tmp_path_factory.mktemp("runs") / "o shape")


@pytest.fixture(autouse=True)
def _own_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
