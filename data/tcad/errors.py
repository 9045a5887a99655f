"""Failures that end a run with one message."""


class TcadError(Exception):
    """The message gives the cause and the remedy."""
