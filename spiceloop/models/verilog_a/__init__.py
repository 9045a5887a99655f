"""A user's own Verilog-A model."""
