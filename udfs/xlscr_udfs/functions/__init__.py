"""The worksheet functions, one file a family. Importing this package registers them all."""

from importlib import import_module

from xlscr_udfs.registry import FUNCTIONS, find

__all__ = ["FUNCTIONS", "find"]

for _family in (
    "life",
    "longevity",
    "mortality",
    "model_risk",
    "solvency2",
    "curves",
    "sst",
    "poisson_gamma",
    "demographic",
    "tools",
    "as_read",
):
    import_module(f"{__name__}.{_family}")
