"""The Swiss Solvency Test."""
