"""Says which ngspice and which compiled models to use. Installs nothing: see `install`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from spiceloop.core.errors import ToolchainError
from spiceloop.core.text import enumerated
from spiceloop.models.catalogue import MODELS
from spiceloop.toolchain import cache, probe, settings
from spiceloop.toolchain.probe import Ngspice

BUILT_IN = enumerated([name.upper() for name in MODELS if name not in settings.SOURCES])
COMPILED = enumerated([name.upper() for name in settings.SOURCES])
GET_NGSPICE = (
    f"Install ngspice with its shared library: 39 or later for {BUILT_IN}, 44 or later with OSDI "
    f"for {COMPILED}.\n"
    "  Debian 13, Ubuntu:  apt install ngspice libngspice0\n"
    "  Debian 12:          apt install -t bookworm-backports ngspice libngspice0\n"
    "  Fedora:             dnf install ngspice libngspice\n"
    "  macOS:              brew install ngspice libngspice\n"
    "  From source:        configure --enable-osdi, once with and once without --with-ngshared\n"
    f"If they are not in the usual places, name them in {settings.BINARY} and {settings.LIBRARY}."
)


@dataclass(frozen=True)
class Toolchain(Ngspice):
    """A working ngspice and the Verilog-A models that it can load."""

    models: Mapping[str, Path]  # those that are set up, by name

    def compiled(self, model: str) -> Path:
        """The .osdi file of a model. In a netlist, put its path between single quotes."""
        if model not in settings.SOURCES:
            raise ToolchainError(
                f"No compiled model is called {model!r}; choose from {', '.join(settings.SOURCES)}."
            )
        if not self.osdi:
            raise ToolchainError(
                f"{model.upper()} needs OSDI, which ngspice {self.version} ({self.origin}) lacks; "
                f"{BUILT_IN} works without it. On Debian 12 and 13, `spiceloop setup` gets an "
                f"ngspice that has it, unless a setting names another. Otherwise:\n{GET_NGSPICE}"
            )
        if model not in self.models:
            raise ToolchainError(
                f"{model.upper()} is not set up. Run `spiceloop setup`; "
                f"if that cannot get it, {settings.advice(model)}."
            )
        return self.models[model]


def find_toolchain() -> Toolchain:
    """What the settings name, else what setup recorded, else the system's ngspice."""
    chosen = settings.read_settings()
    record = cache.SetupRecord.load()
    ngspice = choose_ngspice(chosen, lambda: _default_ngspice(record))
    models = {}
    for model, name in settings.MODEL_VARIABLES.items() if ngspice.osdi else ():
        if name in chosen:
            models[model] = _own_model(ngspice, model, chosen[name], record)
        elif stored := record.intact_model(settings.default_key(model)):
            with suppress(ToolchainError):  # `compiled` tells whoever needs this model
                if ngspice != record.ngspice:
                    probe.try_model(ngspice, model, stored)
                models[model] = stored
    return Toolchain(**vars(ngspice), models=models)


def choose_ngspice(chosen: Mapping[str, Path], default: Callable[[], Ngspice]) -> Ngspice:
    """Apply the settings. A half that they leave open comes from beside the other, or `default`."""
    binary, library = chosen.get(settings.BINARY), chosen.get(settings.LIBRARY)
    if not binary and not library:
        return default()
    if binary:
        with _blaming(settings.BINARY):
            program = probe.try_binary(binary)
    preload: tuple[Path, ...] = ()
    if library:
        with _blaming(settings.LIBRARY):
            shared = probe.try_library(library)
    else:
        library = probe.library_beside(chosen[settings.BINARY])
        if not library:
            usual = default()
            library, preload = usual.library, usual.preload
        shared = probe.try_library(library, preload)
    if not binary:
        binary = probe.binary_beside(library) or default().binary
        program = probe.try_binary(binary)
    osdi = program.osdi and shared.osdi
    return Ngspice(binary, library, preload, shared.version, osdi, "settings")


def system_ngspice() -> Ngspice:
    """The ngspice that is installed on this system."""
    binary, library = probe.system_binary(), probe.system_library()
    if not binary:
        raise ToolchainError("There is no ngspice on PATH.")
    if not library:
        raise ToolchainError(f"{binary} is installed without its shared library, libngspice.")
    return probe.try_pair(binary, library, (), "system")


@contextmanager
def _blaming(setting: str) -> Iterator[None]:
    try:
        yield
    except ToolchainError as error:
        raise settings.refusal(setting, str(error)) from None


def _default_ngspice(record: cache.SetupRecord) -> Ngspice:
    if record.ngspice and cache.stamp(record.ngspice) == record.stamp:
        return record.ngspice
    if record.tree:
        raise cache.damaged(record.tree, "holds an ngspice that has changed since setup")
    try:
        return system_ngspice()
    except ToolchainError as error:
        raise ToolchainError(f"{error} Run `spiceloop setup`.") from None


def _own_model(ngspice: Ngspice, model: str, source: Path, record: cache.SetupRecord) -> Path:
    name = settings.MODEL_VARIABLES[model]
    compiled = record.intact_model(settings.model_key(model, source))
    if not compiled:
        if source.suffix == ".va" or cache.unquotable(source):
            raise ToolchainError(
                f"{name}={source} is new or has changed. Run `spiceloop setup` to build it."
            )
        compiled = source
    with _blaming(name):
        probe.try_model(ngspice, model, compiled)
    return compiled
