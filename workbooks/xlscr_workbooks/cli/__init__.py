"""The command line."""

from xlscr_workbooks.cli.app import main

__all__ = ["main"]
