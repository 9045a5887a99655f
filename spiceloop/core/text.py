"""Text for messages, which may quote any file name or cell."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from spiceloop.core.errors import InputError


def printable(text: object) -> str:
    """One line with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


@contextmanager
def plain_messages() -> Iterator[None]:
    """Messages on bad input quote file names and cells, which may hold any character."""
    try:
        yield
    except InputError as error:
        error.args = (printable(error),)
        raise


def some_files(names: Iterable[str]) -> str:
    first, *rest = map(printable, names)
    return " and ".join([first, *rest]) if len(rest) < 2 else f"{first} and {len(rest)} more files"


def listed(names: Iterable[str], most: int = 8) -> str:
    names = [name[:60] for name in names]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def suggestion(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def enumerated(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
