"""Inputs and settings become named results here. Cells, reports and ``xlscr.Valuation`` only present them."""
