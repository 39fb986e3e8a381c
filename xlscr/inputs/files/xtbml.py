"""The Society of Actuaries' XTbML format, laid out as rows like its own CSV export."""

from xml.etree.ElementTree import Element

from xlscr.errors import InputError
from xlscr.inputs.files.xml import parse_xml

_ABOUT = ("Table Name", "Content Type")


def xtbml_rows(text: str, source: str) -> list[list[str]]:
    root = parse_xml(text.strip(), source)
    if root.tag != "XTbML":
        raise InputError(f"{source} is XML or HTML, but not an XTbML table. Save it as CSV or xlsx.")
    about = [[f"{label}:", root.findtext(f"ContentClassification/{label.replace(' ', '')}", "")] for label in _ABOUT]
    rows = []
    for number, table in enumerate(root.iter("Table"), 1):
        axes = [axis.get("id", "").strip() for axis in table.iter("AxisDef")]
        rows += [
            *about,
            ["Table #", str(number)],
            ["Table Description:", table.findtext("MetaData/TableDescription", "")],
        ]
        rows += [
            ["Scaling Factor:", table.findtext("MetaData/ScalingFactor", "0")],
            ["Axes:", *axes],
            *_values(table, axes),
        ]
    return rows


def _values(table: Element, axes: list[str]) -> list[list[str]]:
    """With the ages down the rows, whichever axis they are on."""
    outer = [axis for axis in table.findall("Values/Axis") if "t" in axis.attrib]
    if not outer:
        return [
            [axes[0] if axes else "", "value"],
            *([value.get("t", ""), value.text or ""] for value in table.iter("Y")),
        ]
    cells = {(axis.attrib["t"], value.get("t", "")): value.text or "" for axis in outer for value in axis.iter("Y")}
    firsts, seconds = (list(dict.fromkeys(key[at] for key in cells)) for at in (0, 1))
    if axes[1:] == ["Age"] and not all(len(each) == 4 for each in seconds):
        cells, firsts, seconds = {key[::-1]: value for key, value in cells.items()}, seconds, firsts
    return [
        ["Age" if "Age" in axes else axes[0], *seconds],
        *([row, *(cells.get((row, each), "") for each in seconds)] for row in firsts),
    ]
