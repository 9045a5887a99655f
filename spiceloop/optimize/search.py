"""The ask/tell form that every population search has."""

from typing import Protocol

from spiceloop.arrays import Floats


class Search(Protocol):
    """Minimises over the unit cube. The first `ask` begins with the starting point."""

    def ask(self) -> Floats:
        """The next points to evaluate, one per row."""

    def tell(self, costs: Floats) -> None:
        """The costs of the points last asked for; infinity marks a failure."""
