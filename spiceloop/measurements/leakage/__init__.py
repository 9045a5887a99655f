"""The gate and body currents, and the drain current when off."""
