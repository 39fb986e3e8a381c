"""Interest rates in any layout become a checked curve."""
