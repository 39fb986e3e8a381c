"""The Society of Actuaries' XTbML format, laid out as rows like its own CSV export."""

from xml.etree.ElementTree import Element

from xlscr.errors import InputError
from xlscr.inputs.files.xml import parse_xml

_NOT_MORTALITY = ("projection scale", "lapse", "termination", "claim", "selection factor", "incidence", "remarriage")


def xtbml_rows(text: str, source: str) -> list[list[str]]:
    root = parse_xml(text.strip(), source)
    if root.tag != "XTbML":
        raise InputError(f"{source} is XML or HTML, but not an XTbML table. Save it as CSV or xlsx.")
    content = root.findtext("ContentClassification/ContentType", "")
    if any(word in content.lower() for word in _NOT_MORTALITY):
        raise InputError(f"{source} holds a table of the kind '{content}', not death rates. Choose a mortality table.")
    rows = [["Table Name:", root.findtext("ContentClassification/TableName", "")]]
    for table in root.iter("Table"):
        if table.findtext("MetaData/ScalingFactor", "0").strip() not in ("0", "0.0", ""):
            raise InputError(f"{source} has scaled values. Give the table as plain probabilities.")
        axes = [axis.get("id", "") for axis in table.iter("AxisDef")]
        rows.append(["Table Description:", table.findtext("MetaData/TableDescription", "")])
        rows += _values(table, axes)
    return rows


def _values(table: Element, axes: list[str]) -> list[list[str]]:
    first_axis = axes[0] if axes else ""
    outer = [axis for axis in table.findall("Values/Axis") if "t" in axis.attrib]
    if not outer:
        return [[first_axis, "q"], *([value.get("t", ""), value.text or ""] for value in table.iter("Y"))]
    by_row = {axis.attrib["t"]: {value.get("t", ""): value.text or "" for value in axis.iter("Y")} for axis in outer}
    columns = list(dict.fromkeys(column for values in by_row.values() for column in values))
    rows = ([row, *(values.get(column, "") for column in columns)] for row, values in by_row.items())
    return [[first_axis, *columns], *rows]
