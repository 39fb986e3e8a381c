"""The worksheet functions, one file a family. Importing this package registers them all."""

from xlscr_udfs.functions import curves, lee_carter, life, solvency2, sst
from xlscr_udfs.registry import FUNCTIONS, find

__all__ = ["FUNCTIONS", "curves", "find", "lee_carter", "life", "solvency2", "sst"]
