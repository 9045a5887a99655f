"""What a fresh process starts beside the fit: early workers, and the fork that draws."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from tests.processes import group, started, until

_SHORT = """
import sys, psutil, spiceloop
try:
    spiceloop.extract({source!r}, fit="vth0,u0", budget=120, jobs=2, out="run")
except spiceloop.InputError:
    print("refused")
print([name for name in ("matplotlib", "pandas") if name in sys.modules])
print([c for c in psutil.Process().children() if "resource_tracker" not in str(c.cmdline())])
"""


def output_of(source):
    command = [sys.executable, "-c", _SHORT.format(source=source)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def figures():
    return Path("run/report.html").read_text().count("data:image/svg")


def test_a_fork_draws_and_no_process_is_left():
    assert output_of("oshape") == ["[]", "[]"]
    assert figures() == 4


def test_bad_input_ends_the_early_workers():
    assert output_of("missing.csv") == ["refused", "[]", "[]"]


def test_the_figures_are_drawn_although_the_fork_is_killed():
    def fork_of(parent):
        with suppress(psutil.Error):
            forks = [child for child in parent.children() if child.cmdline() == parent.cmdline()]
            return Path("run/spiceloop-checkpoint.journal").exists() and min(
                forks, key=psutil.Process.create_time, default=None
            )

    arguments = ("extract", "oshape", "--budget", 2000, "--jobs", 2, "--out", "run")
    with started("spiceloop", *arguments) as process:
        until(lambda: fork_of(psutil.Process(process.pid))).kill()
        said = process.communicate(timeout=120)[1]
        until(lambda: not group(process.pid), 10)
    assert (process.returncode, figures()) == (0, 4), said
