"""xlwings, without its habit of ending other people's Excels. Import it from here alone.

On Windows it kills every Excel that has no workbook window, when Python exits and whenever an App quits.
"""

import sys

import xlwings as xw

__all__ = ["xw"]

if sys.platform == "win32":
    xw._xlwindows.Apps.cleanup = staticmethod(lambda: None)
