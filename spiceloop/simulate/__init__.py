"""The toolchain, packed decks, the resident ngspice and the worker pool."""
