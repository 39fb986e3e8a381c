"""What every method stands on: tables, curves, portfolios, the tariff and the cash-flow engine."""
