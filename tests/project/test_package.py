import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

import spiceloop
from tests.support import PROJECT


def test_the_wheel_works_without_the_checkout():
    (wheel,) = WheelBuilder(str(PROJECT)).build(directory="dist", versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    command = [sys.executable, "-m", "spiceloop", "extract", "regular", "--budget", "200"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    data = spiceloop.Result.load("out/regular").details["inputs"][0]["path"]
    assert Path(data).is_relative_to(Path("site").resolve())
