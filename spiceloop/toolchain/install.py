"""`spiceloop setup`: finds or fetches ngspice, builds the models, and records the result."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from spiceloop.core.errors import ToolchainError
from spiceloop.core.resources import bundled_file
from spiceloop.toolchain import cache, debian, openvaf, probe, settings
from spiceloop.toolchain.probe import Ngspice
from spiceloop.toolchain.toolchain import (
    BUILT_IN,
    COMPILED,
    GET_NGSPICE,
    Toolchain,
    choose_ngspice,
    find_toolchain,
    system_ngspice,
)


def setup(say: Callable[[str], None]) -> Toolchain:
    """Set up whatever is missing or damaged, and tell `say` of each step and each shortfall.

    Raises only if no model can run or a setting is unusable.
    """
    chosen = settings.read_settings()
    if settings.OPENVAF in chosen and not openvaf.is_compiler(chosen[settings.OPENVAF]):
        raise settings.refusal(settings.OPENVAF, "this does not answer --version as OpenVAF does.")
    folder = cache.cache_folder()
    remedy = "Set SPICELOOP_CACHE to another folder."
    if part := cache.unquotable(folder):
        raise ToolchainError(
            f"ngspice cannot load models from the cache {folder}: its path has {part!r}. {remedy}"
        )
    try:
        with cache.locked(say):
            _Setup(chosen, say).run()
            return find_toolchain()
    except OSError as error:
        raise ToolchainError(
            f"Setup could not fill the cache {folder}: {error}. {remedy}"
        ) from None


class _Setup:
    """One run of setup, under the lock."""

    def __init__(self, chosen: Mapping[str, Path], say: Callable[[str], None]) -> None:
        self.chosen = chosen
        self.say = say
        try:
            self.record = cache.SetupRecord.load()
        except ToolchainError:
            say("The record in the cache is unusable; starting afresh")
            self.record = cache.SetupRecord()
        self.scratch = Path(tempfile.mkdtemp(prefix="scratch-", dir=cache.system_folder()))
        release = debian.supported_release(cache.os_release())
        self.archive = debian.Archive(release, self.scratch / "apt", say) if release else None

    def run(self) -> None:
        try:
            ngspice = choose_ngspice(self.chosen, self.default_ngspice)
            if ngspice.osdi:
                for model in settings.SOURCES:
                    self.provide_model(ngspice, model)
            else:
                self.say(
                    f"ngspice {ngspice.version} ({ngspice.origin}) has no OSDI: {BUILT_IN} works, "
                    f"{COMPILED} do not.\n{GET_NGSPICE}"
                )
        finally:
            self.record.save()
            # This takes what a killed run left behind, too.
            for path in cache.system_folder().iterdir():
                if path.name.startswith(("scratch-", "ngspice-")) and path != self.record.tree:
                    shutil.rmtree(path, ignore_errors=True)

    def default_ngspice(self) -> Ngspice:
        """Record and return the best ngspice to be had without settings."""
        system, problems = None, []
        try:
            system = system_ngspice()
        except ToolchainError as error:
            problems.append(str(error))
        if system and system.osdi:
            return self.adopt(system, None)
        cached = self.cached_ngspice()
        if cached and cached.osdi:
            return self.adopt(cached, self.record.tree)
        if self.archive:
            suites = [debian.OSDI_SUITES[self.archive.release]]
            if not system and not cached:  # one without OSDI is better than none
                suites.append(self.archive.release)
            for suite in dict.fromkeys(suites):
                try:
                    return self.fetch_ngspice(self.archive, suite)
                except ToolchainError as error:
                    self.say(f"No ngspice from {suite}: {error}")
            problems.append("None could be fetched: check the network and the apt sources, or:")
        if system:
            return self.adopt(system, None)
        if cached:
            return self.adopt(cached, self.record.tree)
        raise ToolchainError(f"{' '.join(problems)}\n{GET_NGSPICE}")

    def adopt(self, ngspice: Ngspice, tree: Path | None) -> Ngspice:
        if tree != self.record.tree:
            self.record.tree = tree
            self.record.tree_digest = cache.tree_digest(tree) if tree else ""
        self.record.ngspice, self.record.stamp = ngspice, cache.stamp(ngspice)
        return ngspice

    def cached_ngspice(self) -> Ngspice | None:
        """The ngspice that an earlier run unpacked, if it is whole and still works."""
        old, tree = self.record.ngspice, self.record.tree
        if not old or not tree:
            return None
        if cache.tree_digest(tree) == self.record.tree_digest:
            with suppress(ToolchainError):
                return probe.try_pair(old.binary, old.library, old.preload, "cache")
        self.say("The ngspice in the cache is damaged or no longer runs")
        return None

    def fetch_ngspice(self, archive: debian.Archive, suite: str) -> Ngspice:
        """Unpack the library, and the binary too unless the system's has OSDI."""
        binary = probe.system_binary()
        try:
            binary = binary if binary and probe.try_binary(binary).osdi else None
        except ToolchainError:
            binary = None
        tree = cache.system_folder() / f"ngspice-{os.urandom(4).hex()}"
        archive.unpack(["libngspice0"] if binary else ["ngspice", "libngspice0"], suite, tree)
        library = probe.library_beside(tree / "usr/bin/ngspice")
        if not library:
            raise ToolchainError("The package libngspice0 holds no library for this Python.")
        binary = binary or debian.wrap_ngspice(tree)
        preload = debian.preloads(tree, library)
        return self.adopt(probe.try_pair(binary, library, preload, "cache"), tree)

    def provide_model(self, ngspice: Ngspice, model: str) -> None:
        """Store and record a model that `ngspice` can run, or say why there is none."""
        name = settings.MODEL_VARIABLES[model]
        own = self.chosen.get(name)
        key = settings.model_key(model, own) if own else settings.default_key(model)
        blamed = name if own else None  # the setting, if any, that a failure is due to
        try:
            if stored := self.record.intact_model(key):
                with suppress(ToolchainError):
                    return probe.try_model(ngspice, model, stored)
            source = own or self.usual_source(ngspice, model)
            candidate = self.scratch / f"{model}.osdi"
            if source.suffix == ".va":
                if not own and settings.OPENVAF in self.chosen:
                    blamed = settings.OPENVAF
                self.compile(source, candidate)
            else:
                shutil.copyfile(source, candidate)
            try:
                probe.try_model(ngspice, model, candidate)
            except ToolchainError as error:
                raise ToolchainError(str(error).replace(str(candidate), str(source))) from None
            self.record.models[key] = cache.store_model(model, candidate)
            self.say(f"{model.upper()} is ready")
        except ToolchainError as error:
            if blamed:
                raise settings.refusal(blamed, str(error)) from None
            if ngspice == self.record.ngspice:
                self.record.models.pop(key, None)
            self.say(
                f"{model.upper()} is not available: {error}\nTo get it, {settings.advice(model)}."
            )

    def usual_source(self, ngspice: Ngspice, model: str) -> Path:
        source = settings.SOURCES[model]
        if source.origin == "ngspice":
            return self.example(ngspice, source.path)
        return (openvaf.precompiled if source.origin == "vacask" else bundled_file)(source.path)

    def example(self, ngspice: Ngspice, path: str) -> Path:
        """A file among the examples that come with ngspice."""
        prefixes = [ngspice.binary.resolve().parent.parent]
        prefixes += [self.record.tree / "usr"] if self.record.tree else []
        for prefix in prefixes:
            if (prefix / path).is_file():
                return prefix / path
        if self.archive:
            suite, root = debian.OSDI_SUITES[self.archive.release], self.scratch / "examples"
            self.archive.unpack(["ngspice"], suite, root, dependencies=False)
            if (root / "usr" / path).is_file():
                return root / "usr" / path
        raise ToolchainError("This ngspice came without its examples, which hold the source.")

    def compile(self, source: Path, target: Path) -> None:
        compiler = openvaf.find_compiler()
        if self.archive and not shutil.which("ld"):
            self.provide_linker(self.archive)
        linker = openvaf.find_linker()
        self.say(f"Compiling {source.name}")
        openvaf.compile_model(compiler, source, target, linker)

    def provide_linker(self, archive: debian.Archive) -> None:
        root = cache.system_folder() / "binutils"
        seal = root.with_suffix(".digest")  # written last
        if not seal.exists() or seal.read_bytes() != cache.tree_digest(root).encode():
            shutil.rmtree(root, ignore_errors=True)
            archive.unpack(["binutils"], archive.release, root)
            debian.wrap(root, "ld")
            seal.write_text(cache.tree_digest(root))
