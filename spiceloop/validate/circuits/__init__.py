"""Inverters, ring oscillators and the user's own netlists."""
