"""Ordinary tables: finding them, and what their columns hold."""
