"""Solvency capital for life actuaries. The names here are public; every other module is private."""

from typing import TYPE_CHECKING, Any

from xlscr.errors import InputError
from xlscr.notes import Note

__version__ = "0.1.0"
__all__ = ["InputError", "Note", "Valuation", "__version__"]

if TYPE_CHECKING:
    from xlscr.valuation.interface import Valuation
else:

    def __getattr__(name: str) -> Any:
        if name != "Valuation":
            raise AttributeError(f"module 'xlscr' has no attribute '{name}'")
        from xlscr.valuation.interface import Valuation  # with pandas, which `xlscr --help` should not wait for

        return Valuation
