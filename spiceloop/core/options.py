"""What is said once about an option: for Python's keyword, the flag, and their help."""

import functools
import inspect
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_args, get_origin

from spiceloop.core.text import plain_messages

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


_P = ParamSpec("_P")
_T = TypeVar("_T")


def with_keywords(specs: OptionSpecs) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """The function's `**options` gets those that are not None, in their normal form.

    In its docstring, their entries take the place of the line `{options}`.
    """

    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        named = {each.name for each in own if each.kind is not each.VAR_POSITIONAL}

        @functools.wraps(function)
        def public(*arguments: Any, **keywords: Any) -> _T:
            if unknown := [name for name in keywords if name not in specs and name not in named]:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}"
                )
            for name, spec in specs.items():
                if (value := keywords.pop(name, None)) is not None:
                    keywords[name] = spec.normal(value)
            with plain_messages():
                return function(*arguments, **keywords)

        added = [keyword(name, spec.accepts | None, spec.unset) for name, spec in specs.items()]
        vars(public)["__signature__"] = signature.replace(parameters=[*own, *added])
        entries = "\n".join(map(_entry, specs, specs.values()))
        public.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", entries)
        return public

    return decorate


def keyword(name: str, annotation: object, default: object = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


def _entry(name: str, spec: OptionSpec) -> str:
    accepts = re.sub(r"\w+\.", "", inspect.formatannotation(spec.accepts))
    unit = f" In {spec.unit}." if spec.unit else ""
    text = textwrap.fill(spec.help + unit, 88, break_on_hyphens=False)
    body = textwrap.indent(f"{text}\nExample: ``{name}={spec.example!r}``", "    ")
    return f"{name} : {accepts}, optional\n{body}"
