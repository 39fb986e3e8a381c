"""An installed add-in of any release presses a button under this name."""

from xlscr_workbooks.hosts.excel.workbook import press

__all__ = ["press"]
