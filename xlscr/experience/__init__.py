"""Poisson-Gamma capital for annuities, and learning from experience (Olivieri and Pitacco 2009)."""
