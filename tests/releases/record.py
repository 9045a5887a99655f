"""Stores what a release writes and offers, for the tests beside this file.

    RELEASE/bin/python tests/releases/record.py COMMIT

That Python has the release installed. Add new flags and keywords to calls.toml first. A folder
that this has written is never changed again.
"""

import json
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import chdir, contextmanager
from pathlib import Path

from observe import CACHE, FOLDER, HERE, described, interface, outcome, unpack

PROGRAM = (sys.executable, "-m", "spiceloop")
ASKED = tomllib.loads((HERE / "calls.toml").read_text())


def main(commit):
    release = HERE / commit
    release.mkdir()
    doctor = json.loads(subprocess.check_output([*PROGRAM, "doctor", "--json"], cwd=release))
    ekv = Path(doctor["models"]["ekv"]["file"])
    cache = ekv.parents[1]

    def store(name, text):
        (release / name).parent.mkdir(parents=True, exist_ok=True)
        text = text.replace(str(Path.cwd()), FOLDER).replace(str(cache), CACHE)
        (release / name).write_text(text)

    with _scratch(release, ekv):
        for name, arguments in ASKED["runs"].items():
            subprocess.run(_extract(arguments, name), check=True)
        stopped = ASKED["stopped"]["arguments"]
        _stop(_extract(stopped, "stopped"))
        for file in (file for name in (*ASKED["runs"], "stopped") for file in Path(name).iterdir()):
            if file.suffix not in (".osdi", ".html", ".journal"):
                store(f"runs/{file}", file.read_text())
        shutil.copy("stopped/spiceloop-checkpoint.journal", release / "runs/stopped")
        subprocess.run(_extract(stopped, "unbroken"), check=True)
        whole = json.loads(Path("unbroken/result.json").read_text())
        ending = {key: whole[key] for key in ("parameters", "metrics")}
        store("stopped.json", _json({"arguments": stopped} | ending))
        store("toolchain.json", next(cache.glob("*/toolchain.json")).read_text())
        store("interface.json", _json(interface()))
    for name, call in ASKED["calls"].items():
        with _scratch(release, ekv):
            store(f"calls/{name}.json", _json(call | {"outcome": described(outcome(call))}))
            if (summary := Path("new/summary.csv")).exists():
                store(summary.name, summary.read_text())


@contextmanager
def _scratch(release, ekv):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        unpack(release, ekv)
        yield


def _extract(arguments, out):
    return [*PROGRAM, "extract", *shlex.split(arguments), "--jobs", "1", "--out", out]


def _stop(command):
    """By Ctrl-C, once a stage is finished and the next has results."""
    checkpoint = Path("stopped/spiceloop-checkpoint.json")
    journal = checkpoint.with_suffix(".journal")
    with subprocess.Popen(command) as process:
        while not (
            journal.exists()
            and "state" in json.loads(checkpoint.read_text())
            and journal.stat().st_mtime > checkpoint.stat().st_mtime + 0.03
        ):
            if process.poll() is not None:
                sys.exit("The run ended before it could be stopped.")
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)


def _json(value):
    return json.dumps(value) + "\n"


if __name__ == "__main__":
    main(*sys.argv[1:])
