"""Checks of the data before a fit: what is wrong with them, and which points must stay out."""

from spiceloop.curves.checks.finding import KEEPABLE, Finding
from spiceloop.curves.checks.screening import Screened, examine, screen

__all__ = ["KEEPABLE", "Finding", "Screened", "examine", "screen"]
