"""Workbook files become grids. No format's error cell, or formula without a result, is read as a blank."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.files.xml import parse_xml
from xlscr.inputs.grid import UNCALCULATED, CellError, Grid, column_index

ZIP_MARK, COMPOUND_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_Rows = list[list[Any]]
_ERROR_MARK = re.compile(rb"""\st=["']e["']""")
_FORMULA_MARK = re.compile(rb"<(?:\w+:)?f[\s>/]")
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*[^/>])?>(.*?)</(?:\w+:)?c>", re.DOTALL)
_POSITION = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)["']""")
_WIDE_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d')
_ROW_NUMBER = re.compile(rb'row r="(\d+)"')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


@dataclass(frozen=True)
class WorkbookFile:
    """``names`` maps each defined name, in lower case, to its reference."""

    name: str
    sheets: list[str]
    rows: Callable[[str], _Rows]
    names: dict[str, str] = field(default_factory=dict)

    def grid(self, sheet: str) -> Grid:
        with _as_input_error(self.name):
            rows = self.rows(sheet)
        return Grid.of(rows, f"{self.name}, sheet {sheet}", title=sheet, is_file="xlscrformat" not in self.names)


def open_workbook(data: bytes, name: str) -> WorkbookFile:
    """By content, not by extension: xlsx and xlsm, xlsb, ods or xls."""
    with _as_input_error(name):
        if data.startswith(COMPOUND_MARK):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError(f"{name} is protected by a password. Save a copy without it.")
            return _xls(data, name)
        package = zipfile.ZipFile(io.BytesIO(data))
        limits.check_unpacked(name, package, "Save the data as CSV.")
        for part, reader in (("xl/workbook.xml", _xlsx), ("xl/workbook.bin", _xlsb), ("content.xml", _ods)):
            if part in package.namelist():
                return reader(package, data, name)
    raise InputError(f"{name} is an archive or a document, not a workbook. Give an xlsx or CSV file.")


@contextmanager
def _as_input_error(name: str) -> Iterator[None]:
    """The readers of these formats fail on damaged files with exceptions of every kind, and calamine with a panic."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{name} is damaged or protected, and cannot be read ({type(error).__name__}). Open it in a "
            "spreadsheet program and save it again."
        ) from None


def _xlsx(package: zipfile.ZipFile, data: bytes, name: str) -> WorkbookFile:
    from python_calamine import CalamineWorkbook

    book = parse_xml(package.read("xl/workbook.xml"), name)
    targets = {
        link.get("Id"): link.attrib["Target"] for link in parse_xml(package.read("xl/_rels/workbook.xml.rels"), name)
    }
    parts = {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[sheet.get("id")]))[1:]
        for sheet in book.iter("sheet")
    }
    # Libraries that cannot calculate write 0 for every formula, and ask the next reader to calculate.
    never_calculated = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iter("calcPr"))
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(sheet: str) -> _Rows:
        xml = package.read(parts[sheet])
        widest = max((column_index(letters.decode()) for letters in set(_WIDE_COLUMN.findall(xml))), default=25)
        tallest = max(map(int, _ROW_NUMBER.findall(xml)), default=0)
        if tallest * (widest + 1) > min(limits.CELLS, limits.EMPTY_CELLS + len(xml)):
            limits.check_spread(f"{name}, sheet {sheet}", *_extent_of_values(xml))
        found: _Rows = values.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for row, column, error in _valueless_cells(xml, never_calculated):
            limits.check_size(f"{name}, sheet {sheet}", row + 1, column + 1)
            found += [[] for _ in range(row + 1 - len(found))]
            found[row] += [""] * (column + 1 - len(found[row]))
            found[row][column] = error
        return found

    names = {
        defined.attrib["name"].lower(): defined.text or ""
        for defined in book.iter("definedName")
        if "localSheetId" not in defined.attrib
    }
    return WorkbookFile(name, [sheet for sheet, part in parts.items() if "chartsheet" not in part], rows, names)


def _position(attributes: bytes) -> tuple[int, int]:
    match = _POSITION.search(attributes)
    if match is None:
        raise ValueError("a cell without an address")
    return int(match[2]) - 1, column_index(match[1].decode())


def _extent_of_values(xml: bytes) -> tuple[int, int, int]:
    """Rows and columns up to the last cell with content, and how many have any; merely formatted ones do not count."""
    rows = columns = count = 0
    for cell in _CELL.finditer(xml):
        row, column = _position(cell[1] or b"")
        rows, columns = max(rows, row + 1), max(columns, column + 1)
        count += 1
    return rows, columns, count


def _valueless_cells(xml: bytes, never_calculated: bool) -> Iterator[tuple[int, int, CellError]]:
    """The cells that calamine would return as blanks, or as a placeholder 0."""
    if not any(mark in xml for mark in (b'"e"', b"'e'", b"<f", b":f")):
        return
    for cell in _CELL.finditer(xml):
        attributes, content = cell[1] or b"", cell[2]
        if _ERROR_MARK.search(attributes):
            value = _VALUE.search(content)
            yield *_position(attributes), CellError(value[1].decode(errors="replace") if value else "an error")
        elif _FORMULA_MARK.search(content):
            value = _VALUE.search(content)
            is_empty_text = value is None and b'"str"' in attributes
            if not is_empty_text and (value is None or (never_calculated and value[1] == b"0")):
                yield *_position(attributes), UNCALCULATED


def _xls(data: bytes, name: str) -> WorkbookFile:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return CellError(ERROR_CODES.get(cell.value, "an error"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: str) -> _Rows:
        return [[value(cell) for cell in row] for row in book.sheet_by_name(sheet).get_rows()]

    return WorkbookFile(name, book.sheet_names(), rows)


def _xlsb(_: zipfile.ZipFile, data: bytes, name: str) -> WorkbookFile:
    import pyxlsb

    book = pyxlsb.open_workbook(io.BytesIO(data))
    errors = {hex(code): CellError(text) for code, text in ERROR_CODES.items()}  # pyxlsb gives an error as its code

    def rows(sheet: str) -> _Rows:
        found: _Rows = []
        with book.get_sheet(sheet) as cells:
            limits.check_size(f"{name}, sheet {sheet}", cells.dimension.r + cells.dimension.h, cells.dimension.w)
            for row in cells.rows():
                found.append([errors.get(cell.v, cell.v) for cell in row])
        return found

    return WorkbookFile(name, list(book.sheets), rows)


def _ods(package: zipfile.ZipFile, _: bytes, name: str) -> WorkbookFile:
    from xlscr.inputs.files.ods import sheet_rows

    if b"encryption-data" in package.read("META-INF/manifest.xml"):
        raise InputError(f"{name} is protected by a password. Save a copy without it.")
    sheets = sheet_rows(package.open("content.xml"), name)
    return WorkbookFile(name, list(sheets), sheets.__getitem__)
