"""Errors, units, arrays, text, progress and safe writing."""
