"""The spreadsheet programs, and the buttons that both of them press."""
