"""Runs another program. Uses the standard library alone, as `debian` must."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any


def run(command: Sequence[str | Path], **options: Any) -> subprocess.CompletedProcess[str]:
    """As `subprocess.run`, with no input, and with what it prints captured as text."""
    streams: dict[str, Any] = {"stdin": DEVNULL, "stdout": PIPE, "stderr": PIPE}
    return subprocess.run(command, errors="replace", **(streams | options))
