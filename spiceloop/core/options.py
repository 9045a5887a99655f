"""What is said once about an option: for Python's keyword, the flag, and their help."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

# What Python accepts. Text may have a SPICE suffix, and a range may be "low:high".
NumberLike = float | str
RangeLike = NumberLike | tuple[NumberLike, NumberLike]
StrPath = str | os.PathLike[str]
StrPaths = StrPath | Iterable[StrPath]
WordsLike = str | Sequence[str]
ValuesLike = Mapping[str, NumberLike]


@dataclass(frozen=True, eq=False)
class OptionSpec:
    help: str
    example: object  # as Python takes it
    accepts: Any = NumberLike  # the Python type, from which the flag's form follows
    unit: str = ""
    metavar: str = ""  # by default the unit
    flag: str = ""  # by default from the keyword
    commas: bool = False  # a list may be one text with commas
    bare: str = ""  # in a table, the value of a flag that gives only NAME
    unset: object = None  # the keyword's default, which means not given
    # For keys of the recipe:
    also: tuple[str, ...] = ()  # the commands that take it besides extract
    free: bool = False  # it changes no parameter, so a resumed run may have another value

    @property
    def is_table(self) -> bool:
        return get_origin(self.accepts) is Mapping

    @property
    def is_list(self) -> bool:
        return self.accepts in (WordsLike, StrPaths)

    @property
    def is_path(self) -> bool:
        return os.PathLike[str] in get_args(self.accepts)

    def normal(self, value: Any) -> Any:
        """One item becomes a list where several may be given, and a path becomes a `Path`."""
        if self.is_path and isinstance(value, str | os.PathLike):
            return [Path(value)] if self.is_list else Path(value)
        if self.is_list and isinstance(value, str):
            return value.split(",") if self.commas else [value]
        return list(map(Path, value)) if self.is_path and self.is_list else value


OptionSpecs = Mapping[str, OptionSpec]  # by keyword
