"""One card for a whole process: its errors, its cross-validation and its cost."""
