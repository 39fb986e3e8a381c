"""Excel as a host: an add-in whose VBA reaches our Python through xlwings."""
