"""How a setting is declared: its group, its type, its default and its help."""

from dataclasses import dataclass, field
from typing import Any

from xlscr.inputs.column_values import Bounds
from xlscr.valuation.setting_types import Choice, Number, SettingType

VALUATION = "Valuation"
TARIFF = "Tariff"
SIMULATION = "Simulation"
MODEL = "Mortality model"
INTERNAL = "Internal model"
SOLVENCY2 = "Solvency II"
BALANCE_SHEET = "Balance sheet"
PARAMETERS = "Solvency II parameters"
ASSET_PARAMETERS = "Parameters for assets"
CURVES = "Curves"
SST = "Swiss Solvency Test"
POISSON_GAMMA = "Poisson-Gamma"
DEMOGRAPHIC = "Demographic profit"
READING = "Reading data"
LAYOUTS = "Layouts"
OUTPUT = "Output"
FIRST = "Look at these first"
"""No group: it heads the settings that a template shows before all others."""
GROUPS = (
    *(VALUATION, TARIFF, SIMULATION, MODEL, INTERNAL, SOLVENCY2, BALANCE_SHEET, PARAMETERS, ASSET_PARAMETERS, CURVES),
    *(SST, POISSON_GAMMA, DEMOGRAPHIC, READING, LAYOUTS, OUTPUT),
)


@dataclass(frozen=True)
class Setting:
    """``unset`` says what happens when a setting without a fixed default is left out."""

    group: str
    type: SettingType
    default: Any
    help: str
    unset: str = ""

    @property
    def default_text(self) -> str:
        if self.default is None:
            return self.unset
        spelt = self.type.spell(self.default)
        return spelt if isinstance(spelt, str) else f"{spelt:.10g}"


def setting(group: str, type: SettingType, default: Any, help: str, unset: str = "none") -> Any:
    return field(default=default, metadata={"setting": Setting(group, type, default, help, unset)})


def rate(low: float, high: float) -> Number:
    return Number(Bounds(low, high, rate=True))


def whole(low: int, high: int) -> Number:
    return Number(Bounds(low, high, whole=True))


def choice(*words: str) -> Choice:
    return Choice(words)


SHARE, MONEY, CORRELATION = rate(0, 1), Number(Bounds()), Number(Bounds(-1, 1))
