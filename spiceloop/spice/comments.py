"""Prose as the comment lines of a library."""

import re
import textwrap

_WIDTH = 96
_TOGETHER = re.compile(
    r"(?<=\d) (?=(?:[fpnumkMG]?[mVAF]|C|%|dec\w*)(?!\w))"
    r"|(?<![,.;:]) (?=[-+]?\d)|(?<==) | (?==)"
)


def wrapped(text: str) -> list[str]:
    """Lines that are safe after `* `. A number stays with its unit, and an error with its name."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    bound = _TOGETHER.sub("\0", text)
    lines = textwrap.wrap(bound, _WIDTH, break_long_words=False, break_on_hyphens=False)
    # ngspice joins the next line to one that ends in two backslashes.
    return [re.sub(r"\\$", "?", line.replace("\0", " ")) for line in lines]
