"""Finding, fetching and building ngspice and the compiled models."""
