"""A grid of policies or model points becomes a checked portfolio."""
