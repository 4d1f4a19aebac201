"""The compliance of the system that measures the pore pressure."""
