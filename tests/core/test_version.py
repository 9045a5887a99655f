"""Each commit has its own version, however it was installed, and the guards tell two apart."""

import re
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.version import Version

import spiceloop
from tests.checkout import commit, copy_project, environment_of, git, version_of
from tests.processes import size, started, until
from tests.simulate.test_cluster import dask_in
from tests.support import cli, write


@pytest.fixture
def project():
    return copy_project("project")


def unpacked_wheel(root, site):
    (wheel,) = WheelBuilder(str(root)).build(directory="dist", versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    return site


def edit(root):
    with (root / "templates/model.lib.j2").open("a") as file:
        file.write("* edited\n")


def test_each_commit_raises_the_version_without_a_tag_or_a_reinstall(project):
    assert f"0.2.1+g{commit(project)}" == (first := version_of(project))
    assert f"0.2.2+g{commit(project)}" == (second := version_of(project))
    assert Version("0.1.0") < Version(first) < Version(second)
    edit(project)
    assert version_of(project).startswith(f"{second}.edited.")


def test_a_wheel_and_an_sdist_keep_the_version_of_their_commit(project):
    version = f"0.2.1+g{commit(project)}"
    (sdist,) = SdistBuilder(str(project)).build(directory="dist")
    with tarfile.open(sdist) as archive:
        archive.extraction_filter = lambda member, _: member
        archive.extractall("source")
    source = Path(f"source/spiceloop-{version}").absolute()
    places = unpacked_wheel(project, "direct"), source, unpacked_wheel(source, "by-sdist")
    assert [version_of(place) for place in places] == [version] * 3


def test_a_tree_without_git_says_so_and_is_told_by_its_contents(project):
    plain = version_of(project)
    assert re.fullmatch(r"0\.2\.0\+unknown\.h[0-9a-f]{8}", plain)
    assert version_of(unpacked_wheel(project, "site")) == plain
    edit(project)
    assert version_of(project) != plain


def test_only_the_projects_own_whole_history_counts(project):
    plain = version_of(project)
    commit(project)
    last = commit(project)
    assert version_of(project, PATH="") == plain  # git is not installed
    git(".", "clone", "-q", "--depth=1", project.as_uri(), "shallow")
    assert version_of("shallow") == f"0.2.0+g{last}"
    shutil.move(project / ".git", ".")
    assert version_of(project, GIT_DIR=str(Path(".git").absolute())) == plain


def test_all_give_the_same_version(oshape):
    version = spiceloop.__version__
    assert cli("--version").stdout == f"spiceloop {version}\n"
    assert oshape.details["versions"]["spiceloop"] == version
    assert oshape.library.read_text().partition("\n")[0].endswith(f"spiceloop {version}")
    assert not hasattr(spiceloop, "__versions__")


def test_a_journal_is_replayed_only_by_the_release_that_wrote_it(project):
    stages = 'stages = [{ name = "a", search = "de-pso" }]'
    recipe = write("r.toml", f'files = ["project/data/oshape/curves.csv"]\n{stages}')
    command = "spiceloop", "extract", recipe, "--budget", 10**6, "--jobs", 1, "--out", "run"
    journal = Path("run/spiceloop-checkpoint.journal")

    def first_entries():
        """After a run that has added to them, and was killed."""
        before = size(journal)
        with started(*command, "--resume", env=environment_of(project)) as process:
            until(lambda: size(journal) > before + 1000 or process.poll() is not None)
            assert process.poll() is None, process.stderr.read()
        return journal.read_bytes()[:1000]

    commit(project)
    written = first_entries()
    assert first_entries() == written
    commit(project)
    assert first_entries() != written


def test_a_cluster_serves_only_its_own_release(project):
    """Its worker has a wheel, and the client a checkout."""

    def extract(out):
        options = "--fit", "vth0", "--budget", 20, "--scheduler", dask.address, "--out", out
        with started("spiceloop", "extract", "oshape", *options, env=environment_of(project)) as p:
            return p.communicate(timeout=300)[1], p.returncode

    first = f"0.2.1+g{commit(project)}"
    with dask_in(Path.cwd()) as dask:
        dask.worker("--no-nanny", PYTHONPATH=str(Path(unpacked_wheel(project, "site")).absolute()))
        said, status = extract("same")
        assert status == 0, said
        second = f"0.2.2+g{commit(project)}"
        said, status = extract("later")
        assert status == 1 and f"it has spiceloop {first}, and the client has {second}" in said
        with pytest.raises(spiceloop.ToolchainError, match=re.escape(f"has spiceloop {first}")):
            spiceloop.extract("oshape", scheduler=dask.address)
