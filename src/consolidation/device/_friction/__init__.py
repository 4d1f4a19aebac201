"""Friction in the seals and on the wall of the ring."""
