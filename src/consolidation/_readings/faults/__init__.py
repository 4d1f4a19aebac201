"""The faults of a gauge. The detectors here find a `Fault`, and `describe` words it.

A package adds only what it alone knows: which faults its load explains, and which of its results
a fault spoils. Code tells faults apart by their `kind`, never by the words of a message.
"""

from .fault import Fault, Kind, describe, wrong_zero
from .screening import end_stop, knocks, repeats, reversal, screen, spikes, stuck, without_spikes

__all__ = [
    "Fault",
    "Kind",
    "describe",
    "wrong_zero",
    "spikes",
    "without_spikes",
    "knocks",
    "stuck",
    "end_stop",
    "reversal",
    "repeats",
    "screen",
]
