"""A Parquet file becomes a grid, with the columns' names as its first row. It needs the extra ``parquet``."""

import io
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.grid import Grid

PARQUET_MARK = b"PAR1"
_EXACT = 10**15  # a longer whole number is a code, whose digits must stay


def parquet_grid(data: bytes, source: str, **placing: Any) -> Grid:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f"{source} is a Parquet file, which needs a library. Run: python -m pip install pyarrow, or save it as CSV."
        ) from None
    try:
        file = ParquetFile(io.BytesIO(data))
        limits.check_size(source, file.metadata.num_rows, len(file.schema_arrow))
        table = file.read()
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source} is damaged, or is no Parquet file. Export it again.") from None
    cells = np.empty((table.num_columns, table.num_rows + 1), dtype=object)
    cells[:, 0] = table.column_names
    for at, column in enumerate(table.columns):
        try:
            coded = column.combine_chunks().dictionary_encode()
            values, codes = coded.dictionary.to_pylist(), coded.indices.fill_null(0).to_numpy().astype(np.int64)
            codes[np.asarray(coded.is_null())] = len(values)
        except pyarrow.ArrowException:  # lists and records
            values, codes = column.to_pylist(), np.arange(table.num_rows)
        if pyarrow.types.is_float32(column.type):  # 0.02 was meant, not 0.0199999995
            values = [float(str(np.float32(each))) for each in values]
        cells[at, 1:] = np.array([*map(_cell, values), ""], dtype=object)[codes]
    return Grid(cells.T, source, **placing).trimmed()


def _cell(value: Any) -> Any:
    """As a sheet would hold it. A null or a NaN is a blank."""
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, str | float | bool | date):
        return value
    return float(value) if isinstance(value, int | Decimal) and -_EXACT < value < _EXACT else str(value)
