"""Checks of the data before a fit, and the points that they leave out."""
