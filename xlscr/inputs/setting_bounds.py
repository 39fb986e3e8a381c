"""The ranges of the assumptions that can be given both as a setting and as a keyword in Python."""

from xlscr.basis.life_table import OLDEST_AGE
from xlscr.inputs.column_values import Bounds

TARIFF_BOUNDS = {
    "technical_rate": Bounds(-0.05, 0.2, rate=True),
    "pricing_factor": Bounds(0.01, 10, rate=True),
    "zillmer": Bounds(0, 0.2, rate=True),
    "acquisition": Bounds(0, 1.5, rate=True),
    "collection": Bounds(0, 0.5, rate=True),
    "management": Bounds(0, 0.1, rate=True),
}
BOUNDS = TARIFF_BOUNDS | {
    "max_age": Bounds(1, OLDEST_AGE, whole=True),
    "expense_inflation": Bounds(-0.1, 0.25, rate=True),
    "confidence": Bounds(0.5, 0.9999, rate=True),
    "asset_return": Bounds(-0.1, 0.25, rate=True),
    "asset_volatility": Bounds(0, 0.6, rate=True),
}
