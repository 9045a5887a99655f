"""Circuits that put a finished library to the test."""
