"""From the columns that a reader found to sweeps."""
