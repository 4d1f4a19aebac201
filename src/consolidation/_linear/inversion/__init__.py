"""The superposition engine: any transfer function times any load, brought back to time."""

from .response import superpose

__all__ = ["superpose"]
