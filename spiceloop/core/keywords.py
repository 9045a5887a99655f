"""Gives a public function its keywords, in its signature and in its docstring."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from spiceloop.core.options import OptionSpec, OptionSpecs
from spiceloop.core.text import plain_messages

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
