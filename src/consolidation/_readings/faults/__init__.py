"""The faults of a gauge."""
