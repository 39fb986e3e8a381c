"""Bytes become grids: text, workbooks and XTbML."""

from xlscr.inputs.files.loading import load

__all__ = ["load"]
