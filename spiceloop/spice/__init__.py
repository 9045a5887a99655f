"""SPICE text: the parser of every library, and the dialects. Knows no fit."""
