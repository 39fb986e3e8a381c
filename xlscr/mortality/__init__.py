"""Mortality histories, models fitted to them, and their projections."""
