"""The drain current against the gate and drain voltages."""
