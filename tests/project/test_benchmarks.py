import re
import shutil
from pathlib import Path

import pytest

from benchmarks.papers.__main__ import main
from benchmarks.papers.speedup import Generation
from benchmarks.store import remembered
from tests.support import PROJECT


def test_the_tiny_papers_benchmark_fills_the_whole_page(corpus):
    shutil.copy(PROJECT / "docs/papers.md", "papers.md")
    places = r"(?s)(<!-- (?!end)[\w-]+ -->\n)(.*?)(<!-- end -->)"
    Path("papers.md").write_text(re.sub(places, r"\1\3", Path("papers.md").read_text()))
    assert main(["--tiny", "--page", "papers.md", "--store", "store"]) == 0
    page = Path("papers.md").read_text()
    blocks = [block for _, block, _ in re.findall(places, page)]
    assert len(blocks) == 13 and all(block.count("\n") >= 3 for block in blocks)
    assert {f"img/{path.name}" for path in Path("img").iterdir()} == set(
        re.findall(r"img/[\w.-]+", page)
    )


def test_a_stored_result_is_not_computed_again():
    assert [remembered(Path("a/b.json"), abs, value) for value in (-1, -2)] == [1, 1]


def test_speedup_model_gives_the_papers_eq_10():
    model = Generation(800, 0.068, 0.032)
    assert model.processors() == pytest.approx(18.44, abs=0.01)
    assert model.speedup(model.processors()) == pytest.approx(model.processors() / 2)
    assert model.efficiency(model.processors(0.8)) == pytest.approx(0.8)
