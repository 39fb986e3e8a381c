"""The report: calculated once, then printed, given as JSON, and written as a workbook that can be run again."""
