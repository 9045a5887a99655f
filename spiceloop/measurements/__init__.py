"""A folder for each kind of measurement: what to simulate, residuals, errors and plots."""
