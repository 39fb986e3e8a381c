"""One row of a portfolio as a workbook of ordinary formulas, with the engine's figures beside them."""
