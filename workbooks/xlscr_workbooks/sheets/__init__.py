"""Sheets are laid out once, as plain data, and then written by XlsxWriter (templates) or openpyxl (reports)."""
