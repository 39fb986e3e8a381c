"""Solvency capital for life actuaries. The names here are public; every other module is private."""

from xlscr.errors import InputError
from xlscr.notes import Note

__version__ = "0.1.0"
__all__ = ["InputError", "Note", "__version__"]
