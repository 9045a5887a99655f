"""From a request and its data to a plan, with every default resolved."""
