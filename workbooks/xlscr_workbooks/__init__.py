"""The add-in, the template workbooks and their buttons, reports, and the command line."""
