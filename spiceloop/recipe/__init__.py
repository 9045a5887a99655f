"""The schema of every option, and the methods as lists of stages."""
