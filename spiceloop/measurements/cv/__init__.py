"""Capacitance against voltage."""
