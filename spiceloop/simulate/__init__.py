"""Packed netlists, the resident ngspice, and joblib's backends that run it."""
