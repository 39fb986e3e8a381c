"""Internal models for longevity risk."""
