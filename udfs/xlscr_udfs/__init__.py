"""The worksheet functions. To xlwings this package is a UDF module: name it under "UDF Modules"."""

from typing import Any


# xlwings finds functions by dir() and getattr(). They are made on demand, so that importing the
# package costs nothing for the command line and for LibreOffice, which need no xlwings.
def __getattr__(name: str) -> Any:
    if name.isupper():
        from xlscr_udfs.excel import UDFS

        if name in UDFS:
            return UDFS[name]
    raise AttributeError(name)


def __dir__() -> list[str]:
    from xlscr_udfs.functions import FUNCTIONS

    return sorted(FUNCTIONS)
