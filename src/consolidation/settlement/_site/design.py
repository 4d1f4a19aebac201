"""The load that brings a wanted settlement, found by solving the site again and again."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._base.checks import Array, InputError, Values
from ..._base.numerics import crossing
from ..._base.warnings import collecting

HEAVIEST = 100.0  # a load of more times the first guess than this is no design
_CLOSE = 0.1  # of the tolerance


def factor(excess: Callable[[Array], Values], tol: float, failure: str) -> Array:
    """The least factor, of 1 or more, at which the rising and relative `excess` reaches 0."""

    def rounded(growth: Array) -> Array:
        with collecting():
            value = np.asarray(excess(np.exp(growth)))
        # The solver's own error makes a closer search pointless.
        return np.where(np.abs(value) < _CLOSE * tol, 0.0, value)

    short = rounded(np.zeros(())) < 0
    low, high = np.zeros((2, *short.shape))
    while short.any():
        if high.max() >= math.log(HEAVIEST):
            raise InputError(failure)
        low = np.where(short, high, low)
        high = np.minimum(high + short * math.log(2), math.log(HEAVIEST))
        try:
            short = rounded(high) < 0
        except InputError as error:
            raise InputError(f"{failure} ({error})") from error
    if not high.any():
        return np.exp(high)
    root = crossing(lambda x: np.where(high > 0, rounded(x), 0.0), low, high)
    return np.exp(np.where(np.isnan(root), high, root))  # at the very end of its bracket
