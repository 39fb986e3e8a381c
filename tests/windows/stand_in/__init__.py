"""Plays Excel on Windows Python. It is not Excel: its cells are a dictionary, and its VBA runs in pyOpenVBA.

What it reaches is real: the VBA of the built add-in and of the workbook, Windows' API, xlwings' DLL, and the COM server
in its own process, which calls back into these objects.
"""
