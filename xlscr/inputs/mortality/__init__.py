"""Mortality figures in any layout become a checked life table or history."""
