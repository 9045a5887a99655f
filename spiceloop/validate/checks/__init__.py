"""The quality checks of a card."""
