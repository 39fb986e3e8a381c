"""The stand-in as a program that Windows starts with a file: it opens XLSTART's add-in, and lists the workbook among
the running objects."""

import os
import sys
from pathlib import Path

import pythoncom

from windows.stand_in.com import wrapped
from windows.stand_in.objects import Application, Book
from xlscr_workbooks.hosts.excel import addin


def main():
    path = addin.installed_path()
    book = Book(Application(path if path.exists() else None), Path(sys.argv[1]))
    pythoncom.GetRunningObjectTable().Register(1, wrapped(book), pythoncom.CreateFileMoniker(sys.argv[1]))
    pythoncom.PumpMessages()
    os._exit(0)
