"""Gives a command a flag for each of its options."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from spiceloop.core.errors import InputError
from spiceloop.core.options import OptionSpec, OptionSpecs, keyword
from spiceloop.core.text import plain_messages, printable

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Command = Callable[..., None]


def with_flags(specs: OptionSpecs) -> Callable[[_Command], _Command]:
    """The command's `**options` gets those that were given, as Python's keywords.

    A parameter of its own takes the place of the option with that name.
    """

    def decorate(function: _Command) -> _Command:
        *own, _ = inspect.signature(function).parameters.values()
        added = {name: specs[name] for name in specs if name not in [each.name for each in own]}

        @functools.wraps(function)
        def command(**values: Any) -> None:
            for name, spec in added.items():
                if (value := values.pop(name)) is not None and value is not False:
                    values[name] = _value(_flag(name, spec), spec, value)
            with plain_messages():
                function(**values)

        flags = [_parameter(name, spec) for name, spec in added.items()]
        last = [each for each in own if each.kind is each.KEYWORD_ONLY]
        first = [each for each in own if each not in last]
        vars(command)["__signature__"] = inspect.Signature([*first, *flags, *last])
        command.__annotations__ = {}  # typer would prefer them to the signature's
        return command

    return decorate


def _flag(name: str, spec: OptionSpec) -> str:
    return "--" + (spec.flag or name.rstrip("_").replace("_", "-"))


def _parameter(name: str, spec: OptionSpec) -> inspect.Parameter:
    if spec.accepts is bool:
        return keyword(
            name, Annotated[bool, typer.Option(_flag(name, spec), help=spec.help)], False
        )
    kind: Any = Path if spec.is_path else int if spec.accepts is int else str
    help, metavar = f"{spec.help} Example: {_example(spec.example)}.", spec.unit.upper()
    if spec.is_table or spec.is_list:
        kind, help = list[kind], f"{help} Repeatable."
        metavar = "NAME=VALUE" if spec.is_table else "NAME,..." if spec.commas else metavar
    option = typer.Option(_flag(name, spec), metavar=spec.metavar or metavar or None, help=help)
    return keyword(name, Annotated[kind | None, option])


def _example(value: object) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={item}" for name, item in value.items())
    return ",".join(value) if isinstance(value, list) else str(value)


def _value(flag: str, spec: OptionSpec, given: Any) -> Any:
    if not spec.is_table:
        return spec.normal(",".join(given) if spec.commas else given)
    table = {}
    for item in given:
        name, equals, value = item.partition("=")
        if not (equals or spec.bare):
            raise InputError(f"{flag} {printable(item)}: write it as {flag} NAME=VALUE.")
        if name in table:
            raise InputError(f"{flag} {printable(name)}: given twice. Keep one.")
        table[name] = value if equals else spec.bare
    return table
