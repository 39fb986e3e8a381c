"""Count what the reader makes of each of the Society of Actuaries' tables. It needs the extra ``tables``."""

import re
from collections import Counter
from importlib.resources import files as package_files

from xlscr.errors import InputError
from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import Conventions
from xlscr.notes import collect_notes


def outcome(path):
    """Whether the Society files the table under mortality, and whether it is read, asked about or refused."""
    content = re.search(r"<ContentType[^>]*>([^<]*)", path.read_text("utf-8-sig"))[1]
    kind = "mortality" if re.search("Mortality|CSO|Life", content) else "other"
    try:
        with collect_notes():
            kinds.TABLE.read(files.load(str(path), kinds.TABLE, Conventions()), Conventions())
    except InputError as error:
        return kind, "asked" if re.search("table_layout=|band_q=", str(error)) else "refused"
    return kind, "read"


def counts(step=1):
    return Counter(map(outcome, sorted(package_files("pymort.table_xml").glob("t*.xml"))[::step]))


if __name__ == "__main__":
    for (kind, result), count in sorted(counts().items()):
        print(kind, result, count)
