"""Validates every template, the add-in and a report against the Open XML schemas."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from openxml_audit import OpenXmlValidator

from xlscr_workbooks.templates import built_folder

HARMLESS_IN_A_REPORT = {
    r"/xl/styles.xml: Unexpected element '(b|i|u|color|sz|name|family|scheme)' found": (
        "openpyxl orders a font's properties otherwise than the Open XML SDK. ECMA-376 allows any order (CT_Font)."
    ),
    r"/xl/worksheets/sheet\d+.xml: .* inline-string cell": (
        "Inline strings are valid. Excel turns them into shared ones when it saves the file."
    ),
}


def findings(path, harmless=()):
    found = (f"{each.part_uri}: {each.description}" for each in OpenXmlValidator(max_errors=0).validate(path).errors)
    return [f"{path.name}{text}" for text in found if not any(re.match(each, text) for each in harmless)]


with tempfile.TemporaryDirectory() as folder:
    addin, report = Path(folder, "xlscr.xlam"), Path(folder, "report.xlsx")
    for words in (["addin", "build", "-o", addin], ["report", "-o", report]):
        subprocess.run([sys.executable, "-m", "xlscr_workbooks", *words], check=True, capture_output=True)
    faults = [text for path in (addin, *built_folder().iterdir()) for text in findings(path)]
    sys.exit("\n".join(faults + findings(report, HARMLESS_IN_A_REPORT)) or None)
