"""The cells of an OpenDocument spreadsheet, with its errors kept, which calamine drops."""

from datetime import date
from typing import IO, Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from xlscr.inputs import limits
from xlscr.inputs.grid import UNCALCULATED, CellError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def sheet_rows(content: IO[bytes], source: str) -> dict[str, list[list[Any]]]:
    """Repeated blanks, of which a sheet ends in a million, are written out only when a value follows."""
    sheets: dict[str, list[list[Any]]] = {}
    rows: list[list[Any]] = []
    blank_rows = 0
    for _, element in iterparse(content):
        if element.tag == _TABLE + "table-row":
            row, repeats = _row(element, source), int(element.get(_TABLE + "number-rows-repeated", 1))
            if row:
                limits.check_size(source, len(rows) + blank_rows + repeats, len(row))
                rows += [[]] * blank_rows + [row] * repeats
            blank_rows = 0 if row else blank_rows + repeats
            element.clear()
        elif element.tag == _TABLE + "table":
            sheets[element.attrib[_TABLE + "name"]] = rows
            rows, blank_rows = [], 0
    return sheets


def _row(element: Element, source: str) -> list[Any]:
    row: list[Any] = []
    blanks = 0
    for cell in element:
        value, repeats = _value(cell), int(cell.get(_TABLE + "number-columns-repeated", 1))
        if value != "":
            limits.check_size(source, 1, len(row) + blanks + repeats)
            row += [""] * blanks + [value] * repeats
        blanks = blanks + repeats if value == "" else 0
    return row


def _value(cell: Element) -> Any:
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(_PARAGRAPH))
    if cell.get(_CALC_TYPE) == "error":
        return CellError(text)
    if _OFFICE + "value" in cell.attrib:
        return float(cell.attrib[_OFFICE + "value"])
    if _OFFICE + "date-value" in cell.attrib:
        return date.fromisoformat(cell.attrib[_OFFICE + "date-value"][:10])
    if _OFFICE + "boolean-value" in cell.attrib:
        return cell.attrib[_OFFICE + "boolean-value"] == "true"
    return UNCALCULATED if _TABLE + "formula" in cell.attrib and not len(cell) else text
