"""The least that makes a binary workbook ([MS-XLSB]), since nothing here but Excel can save one."""

import io
import struct
import zipfile
from datetime import date

NOT_AVAILABLE = b"\x2a"
_RELATIONS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
_RELATION = (
    '<Relationship Id="rId{}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}" '
    'Target="{}"/>'
)
_TYPES = (
    '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
    '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/></Types>'
)


def _seven_bits(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _seven_bits(number >> 7)


def _record(kind, body=b""):
    return _seven_bits(kind) + _seven_bits(len(body)) + body


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def written(rows):
    texts = list(dict.fromkeys(cell for row in rows for cell in row if isinstance(cell, str)))
    sheet = [_record(129), _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)), _record(145)]
    for number, row in enumerate(rows):
        sheet.append(_record(0, struct.pack("<IIH3xI", number, 0, 300, 0)))
        for column, cell in enumerate(row):
            place = struct.pack("<II", column, 0)
            if isinstance(cell, date):
                cell = float((cell - date(1899, 12, 30)).days)
            if isinstance(cell, float):
                sheet.append(_record(5, place + struct.pack("<d", cell)))
            elif isinstance(cell, bytes):
                sheet.append(_record(3, place + cell))
            elif cell:
                sheet.append(_record(7, place + struct.pack("<I", texts.index(cell))))
    strings = [
        _record(159, struct.pack("<II", len(texts), len(texts))),
        *(_record(19, b"\0" + _text(each)) for each in texts),
    ]
    book = [
        _record(131),
        _record(143),
        _record(156, struct.pack("<II", 0, 1) + _text("rId1") + _text("Data")),
        _record(144),
    ]
    links = _RELATION.format(1, "worksheet", "worksheets/sheet1.bin") + _RELATION.format(
        2, "sharedStrings", "sharedStrings.bin"
    )
    parts = {
        "[Content_Types].xml": _TYPES,
        "_rels/.rels": _RELATIONS.format(_RELATION.format(1, "officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": _RELATIONS.format(links),
        "xl/workbook.bin": b"".join([*book, _record(132)]),
        "xl/sharedStrings.bin": b"".join([*strings, _record(160)]),
        "xl/worksheets/sheet1.bin": b"".join([*sheet, _record(146), _record(130)]),
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as package:
        for name, content in parts.items():
            package.writestr(name, content)
    return stream.getvalue()
