"""How fast a fit is. Each figure is a ratio of times taken in one run."""
