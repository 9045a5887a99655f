"""A reader for each simulator's and instrument's own format."""
