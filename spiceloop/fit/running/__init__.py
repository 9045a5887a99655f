"""Carrying out a plan: its stages, their evaluations, and checkpoints."""
