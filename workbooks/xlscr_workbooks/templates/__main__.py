"""Build the templates again: all of them, or those named."""

import sys

from xlscr_workbooks.saving import save
from xlscr_workbooks.templates import TEMPLATE_NAMES, built_folder
from xlscr_workbooks.templates.building import build

if __name__ == "__main__":
    for name in sys.argv[1:] or TEMPLATE_NAMES:
        save(built_folder() / f"{name}.xlsm", build(name))
        print(f"Built {name}")
