"""Curves and devices, the file readers, and what the curves say about the transistor."""
