"""A whole model in one folder: ngspice's level 1, which the package does not ship."""
