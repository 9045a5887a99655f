"""The five papers' experiments, by their methods and by `auto`."""
