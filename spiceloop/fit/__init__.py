"""Recipes, the objective and the errors, and the driver that runs the stages."""
