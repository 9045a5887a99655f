"""Optimisers on the unit cube. Nothing here knows of transistors."""
