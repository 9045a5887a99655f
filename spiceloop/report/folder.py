"""The output folder. Nothing in it changes until a run has all its files."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from spiceloop.errors import InputError

CHECKPOINT = "spiceloop-checkpoint.json"
_FILES = ("model.lib", "recipe.toml", "fit.csv", "inverter.cir", "report.html", "result.json")


class Folder:
    def __init__(self, path: Path, inputs: Iterable[Path], recipe: Path | None) -> None:
        """Refuse a folder that cannot be written, or where a run would replace the user's files."""
        self.path, self._recipe = path, recipe
        self.checkpoint = path / CHECKPOINT
        remedy = "Choose another folder with --out."
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            raise InputError(f"{path}: cannot write there ({error.strerror}). {remedy}") from None
        present = [path / name for name in _FILES if (path / name).exists()]
        if present and self._status() is None and not self.checkpoint.exists():
            raise InputError(f"{present[0]} is not part of a run, and would be replaced. {remedy}")
        if odd := [file for file in present if not file.is_file()]:
            raise InputError(f"{odd[0]} is not a file, and stands in a result's way. {remedy}")
        if clash := {file.resolve() for file in present} & {file.resolve() for file in inputs}:
            raise InputError(f"{clash.pop()} is this run's data, and would be replaced. {remedy}")

    def publish(self, files: Mapping[str, bytes], failed: bool) -> Path:
        """Write the files and say where. A failed run goes to `failed/` beside a finished one."""
        target = self.path / "failed" if failed and self._status() == "done" else self.path
        target.mkdir(exist_ok=True)
        own = target / "recipe.toml"
        given = self._recipe and own.exists() and own.resolve() == self._recipe.resolve()
        if given and own.read_bytes() != files["recipe.toml"]:
            shutil.copyfile(own, target / "recipe.given.toml")
        with tempfile.TemporaryDirectory(dir=self.path, prefix=".draft-") as draft:
            for number, content in enumerate(files.values()):
                Path(draft, str(number)).write_bytes(content)
            for number, name in enumerate(files):
                (target / name).parent.mkdir(exist_ok=True)
                Path(draft, str(number)).replace(target / name)
        self.checkpoint.unlink(missing_ok=True)
        return target

    def rescue(self, library: str) -> Path:
        """Keep the card of a run that has no other results."""
        path = self.path / "failed.lib"
        path.write_text(library, encoding="utf-8")
        return path

    def _status(self) -> str | None:
        """`done` or `failed` if the folder holds a run."""
        try:
            result = json.loads((self.path / "result.json").read_text())
            return str(result["status"]) if "spiceloop" in result["versions"] else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
