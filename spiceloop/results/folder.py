"""The output folder. No result in it changes until a run has all its files."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from spiceloop.core.errors import InputError
from spiceloop.core.storage import replace_whole, write_through, writing
from spiceloop.results.record import RunRecord, UnreadableResult

INTERRUPTED = "interrupted.lib"
_CHECKPOINT = "spiceloop-checkpoint"
_FILES = ("model.lib", "recipe.toml", "fit.csv", "inverter.cir", "report.html", "result.json")
_DRAFT = ".spiceloop-draft"
_ROOM = 2**20  # bytes; a small run writes about as much


class Folder:
    """One run at a time has it, from entering to leaving."""

    def __init__(self, path: Path, inputs: Iterable[Path], recipe: Path | None) -> None:
        self.path, self._inputs, self._recipe = path, list(inputs), recipe
        self.checkpoint = path / f"{_CHECKPOINT}.json"

    def __enter__(self) -> Self:
        """Refuse a folder that cannot be written, or where a run would replace the user's files."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.path) as trial:
                trial.write(os.urandom(_ROOM))
            self._lock = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise _refusal(f"{self.path}: cannot write there ({error.strerror})") from None
        try:
            self._claim()
        except BaseException:
            os.close(self._lock)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._lock)

    def _claim(self) -> None:
        with suppress(OSError):  # some network file systems cannot lock a folder
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise _refusal(f"{self.path}: another run is writing there") from None
        present = [self.path / name for name in _FILES if (self.path / name).exists()]
        if present and not self._result() and not self.checkpoint.exists():
            raise _refusal(f"{present[0]} is not part of a run, and would be replaced")
        if odd := [file for file in present if not file.is_file()]:
            raise _refusal(f"{odd[0]} is not a file, and stands in a result's way")
        if clash := {file.resolve() for file in present} & {f.resolve() for f in self._inputs}:
            raise _refusal(f"{clash.pop()} is this run's data, and would be replaced")
        shutil.rmtree(self.path / _DRAFT, ignore_errors=True)  # of a run that was killed

    def holds(self, recipe: str, hashes: Mapping[str, str], figures: str | None) -> bool:
        """Whether a run of this resolved recipe, on these data, has finished here."""
        result, own = self._result(), self.path / "recipe.toml"
        return (
            result is not None
            and result.status == "done"
            and bool(result.checks)  # a run without them has more to get
            and [(entry.path, entry.sha256) for entry in result.inputs] == [*hashes.items()]
            and all((self.path / name).exists() for name in _FILES)
            and own.read_bytes() == recipe.encode()
            and (not figures or any(self.path.glob(f"figures/*.{figures}")))
        )

    def forget(self) -> None:
        """Remove what a stopped run left beside its checkpoint."""
        with writing(self.path):
            for path in {*self.path.glob(f"{_CHECKPOINT}.*")} - {self.checkpoint}:
                path.unlink()

    def publish(self, files: Mapping[str, bytes], failed: bool) -> Path:
        """Write the files and say where. A failed run goes to `failed/` beside a finished one."""
        beside = failed and (earlier := self._result()) and earlier.status == "done"
        target, draft = self.path / "failed" if beside else self.path, self.path / _DRAFT
        own = target / "recipe.toml"
        given = self._recipe and own.exists() and own.resolve() == self._recipe.resolve()
        if given and own.read_bytes() != files["recipe.toml"]:
            files = {"recipe.given.toml": own.read_bytes(), **files}
        with writing(target):
            try:
                draft.mkdir()
                for number, (name, content) in enumerate(files.items()):
                    write_through(draft / str(number), content)
                    (target / name).parent.mkdir(parents=True, exist_ok=True)
                for number, name in enumerate(files):
                    (draft / str(number)).replace(target / name)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            self.forget()
            for name in (INTERRUPTED, self.checkpoint.name):
                (self.path / name).unlink(missing_ok=True)
        return target

    def rescue(self, library: str, name: str = "failed.lib") -> Path:
        """Keep the card of a run that has no other results."""
        replace_whole(self.path / name, library)
        return self.path / name

    def _result(self) -> RunRecord | None:
        try:
            return RunRecord.read(self.path)
        except (OSError, UnreadableResult):
            return None


def _refusal(cause: str) -> InputError:
    return InputError(f"{cause}. Choose another folder with --out.")
