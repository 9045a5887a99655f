"""`export`: reads a run's library, and writes it for another simulator."""

import re
from itertools import takewhile
from pathlib import Path
from typing import Any

from spiceloop.core.errors import InputError
from spiceloop.core.resources import template
from spiceloop.results import output
from spiceloop.spice.comments import wrapped
from spiceloop.spice.dialects import TITLES, Subcircuit, is_native, translated
from spiceloop.spice.loader import Loader
from spiceloop.spice.parser import SETTING, read_library, settings_of
from spiceloop.toolchain.compiled import locate, modules_of
from spiceloop.validate.circuits.circuits import SIGNATURE
from spiceloop.validate.library import Library

_SOURCES = {"ekv_va": "ekv26_mod.va", "charge_sheet": "charge_sheet.va"}
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")
_OF_NGSPICE = re.compile(r"(?s)Needs ngspice .*?together\.\n")


def export_library(path: Path, to: str, out: Path | None) -> dict[str, Any]:
    dialect = to.strip().lower()
    if dialect not in TITLES:
        raise InputError(f"--to {to}: choose from {', '.join(TITLES)}.")
    file = path / "model.lib" if path.is_dir() else path
    library = Library.parse(read_library(file), None, file.resolve())
    found, title = _subcircuit(library, file), TITLES[dialect]
    out = out or Path("out", f"{found.name}.{'scs' if dialect == 'spectre' else f'{dialect}.lib'}")
    if out.resolve() == library.path:
        raise InputError(f"{out} is the library itself. Choose another file with --out.")
    output.claim(out, "--out")

    if is_native(found.kind, dialect):
        part = translated(found, dialect, "", {})
    elif dialect == "xyce":
        raise InputError(
            f"{file}: Xyce has no equal of the module {found.kind}, and loads no Verilog-A from a "
            "netlist. Fit bsim4, psp or ekv for it, or export to hspice or spectre."
        )
    else:
        source = _SOURCES.get(found.kind, f"{found.kind}.va")
        part = translated(found, dialect, source, _spelling(library, file))
    notes = [
        f"Not run in {title}: this file follows its syntax only. Compare a few currents with "
        "ngspice's before you rely on it.",
        *part.notes,
    ]
    lines = takewhile(lambda line: line.startswith("* "), library.text.splitlines())
    header = _OF_NGSPICE.sub("", "".join(f"{line[2:]}\n" for line in lines)).splitlines()
    kept = [line for line in header if not line.startswith("Use: ")]
    texts = [f"{SIGNATURE} export, for {title}.", *notes, *kept]
    comments = [line for text in texts for line in wrapped(text)]
    output.write(out, template("export.j2").render(dialect=dialect, part=part, comments=comments))
    return {"format_version": output.FORMAT_VERSION, "file": str(out), "notes": notes}


def _subcircuit(library: Library, file: Path) -> Subcircuit:
    """Anything beyond what a run writes is refused, so that nothing is lost on the way."""
    lines = [statement.line for statement in library.source]
    lines = [line for line in lines if not line.startswith((".control", ".endc", "pre_"))]
    shape = r"\.subckt \S+ d g s b .*\n[mn]\S+ .*\n\.model .*\n\.ends.*"
    known = library.module not in ("nmos", "pmos") or library.families == {"BSIM4"}
    if not (re.fullmatch(shape, "\n".join(lines)) and known):
        raise InputError(
            f"{file}: export takes what `spiceloop extract` writes: one subcircuit with one "
            "transistor and its card. Give a run's folder or its model.lib."
        )
    _, instance, card, _ = lines
    for key, text in (library.defaults | settings_of(instance) | settings_of(card)).items():
        if not (_NUMBER.fullmatch(text) or text.startswith("{")):
            raise InputError(
                f"{file}: simulators differ in how they read {key}={text}. Write a plain number."
            )
    nodes = SETTING.sub("", instance).split()[1:-1]
    return Subcircuit(
        library.device,
        library.defaults,
        nodes,
        settings_of(instance),
        library.module,
        settings_of(card),
    )


def _spelling(library: Library, file: Path) -> dict[str, str]:
    """Verilog-A minds the case that ngspice drops. The module's own name is under ""."""
    if loader := Loader.within(library.text):
        compiled = loader.path if loader.path.is_file() else locate(file, loader, library.module)
        for module in modules_of(compiled):
            if module.name.lower() == library.module:
                return {"": module.name} | {key: p.name for key, p in module.parameters.items()}
    raise InputError(f"{file} does not load its module {library.module}. Give a run's model.lib.")
