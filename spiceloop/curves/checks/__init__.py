"""Checks of the data before a fit."""
