"""The command line. A command imports numeric libraries only when it runs."""

from spiceloop.cli.program import app, main

__all__ = ["app", "main"]
