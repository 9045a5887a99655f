"""What `check`, `circuit` and `compare` share."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

Json = Annotated[bool, Option("--json", help="Print JSON.")]
Supply = Annotated[str | None, Option(metavar="VOLTS", help="Default: the library's own.")]
Temperature = Annotated[
    str | None, Option(metavar="CELSIUS", help="Default: 27, or the nearest that was fitted.")
]
Osdi = Annotated[
    list[Path] | None,
    Option(metavar="F.osdi", help="A compiled model that the library does not load. Repeatable."),
]


def finish(
    result: Mapping[str, Any],
    show: Callable[[Mapping[str, Any]], None],
    as_json: bool,
    page: Path | None = None,
) -> None:
    """Print the result, and exit with 1 unless it passed."""
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        show(result)
        if page:
            print(f"Page: {page}")
    raise typer.Exit(0 if result["passed"] else 1)
