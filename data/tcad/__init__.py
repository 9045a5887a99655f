"""The 3-D DEVSIM simulation behind the bundled curves; see docs/devices.md."""
