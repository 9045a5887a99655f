"""Makes programs and libraries run from a folder of unpacked Debian packages."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path


def library_path(root: Path) -> str:
    """The value of LD_LIBRARY_PATH for programs under `root`."""
    return ":".join(map(str, [*root.glob("usr/lib/*-linux-gnu"), *root.glob("lib/*-linux-gnu")]))


def preloads(root: Path, library: Path) -> tuple[Path, ...]:
    """What a library needs from under `root`, in the order to load it.

    A running Python cannot extend its library path, but the loader reuses what is loaded.
    """
    environment = {**os.environ, "LD_LIBRARY_PATH": library_path(root)}
    listing = subprocess.run(["ldd", library], env=environment, capture_output=True, text=True)
    needed = map(Path, reversed(re.findall(r"=> (.+) \(0x", listing.stdout)))
    return tuple(path for path in needed if path.is_relative_to(root))


def wrap(root: Path, program: str, variables: Mapping[str, Path] | None = None) -> Path:
    """Write a script that runs a program with the libraries under `root`, and return its path."""
    lines = ["#!/bin/sh"]
    if folders := library_path(root):
        inherited = '"${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"'
        lines.append(f"export LD_LIBRARY_PATH={shlex.quote(folders)}{inherited}")
    lines += [f"export {k}={shlex.quote(str(v))}" for k, v in (variables or {}).items()]
    lines.append(f'exec {shlex.quote(str(root / "usr/bin" / program))} "$@"')
    script = root / "run" / program
    script.parent.mkdir(exist_ok=True)
    script.write_text("\n".join(lines) + "\n")
    script.chmod(0o755)
    return script


def wrap_ngspice(root: Path) -> Path:
    """Wrap ngspice so that it loads its own code models: another version's make it crash."""
    share = root / "usr/share/ngspice"
    lines = ["set num_threads=1", "set no_mem_check", "alias exit quit"]
    lines += [f"codemodel '{path}'" for path in sorted(root.glob("usr/lib/*/ngspice/*.cm"))]
    (share / "scripts/spinit").write_text("\n".join(lines) + "\n")
    return wrap(root, "ngspice", {"SPICE_LIB_DIR": share, "SPICE_SCRIPTS": share / "scripts"})
