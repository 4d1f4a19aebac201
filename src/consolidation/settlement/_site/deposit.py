"""A stratum whose stiffness depends on stress, and its strain integrated over depth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array, Values
from ..._base.records import frozen
from ..._clay import Material

_TINY = np.finfo(float).tiny


class Pieces(NamedTuple):
    """A deposit, cut so that its stresses are straight lines. The last axis runs down it.

    A stress is a pair: its values at the top and at the bottom of each piece.
    """

    thickness: Array
    initial: tuple[Array, Array]  # effective stress
    share: tuple[Array, Array]  # the fraction of the load that arrives


@frozen
class Deposit(Material):
    """A stratum of a `Site`, described as an oedometer test describes it.

    Any number may be an array. Clay or peat needs `void_ratio` and `Cc`, and sand a `modulus`.
    Results against time need `cv` or `permeability`, unless the deposit is `drained`.

    Parameters
    ----------
    thickness : array_like
        Thickness before loading (m).
    unit_weight : array_like
        Total unit weight (kN/m³), above and below the water table alike.
    void_ratio : array_like, optional
        Void ratio before loading.
    Cc, Cr : array_like, optional
        Fall in void ratio per tenfold stress, above and below the preconsolidation stress. `Cr`
        is needed for overconsolidated soil and for unloading.
    OCR, POP, preconsolidation : array_like, optional
        The preconsolidation stress (kPa) at each depth is OCR × the effective stress + POP, or
        `preconsolidation` where that is more. The default is normally consolidated.
    modulus : array_like, optional
        A constant constrained modulus (kPa), in place of `Cc`.
    cv, ch : array_like, optional
        Vertical and horizontal coefficients of consolidation in first loading (m²/s), on both
        sides of the preconsolidation stress. Reloading is faster by about Cc/Cr. `ch` defaults
        to `cv`.
    C_alpha : array_like, optional
        Fall in void ratio per tenfold time, by the `creep` law of the `Site`.
    permeability, kh : array_like, optional
        Vertical and horizontal permeability before loading (m/s), in place of `cv` and `ch`. `kh`
        defaults to `permeability`.
    Ck : array_like, optional
        Fall in void ratio per tenfold fall in permeability. The default is `Cc`.
    drained : bool
        Whether it is a seam that drains sideways, and so holds no excess pore pressure.

    Examples
    --------
    >>> Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15)
    Deposit(thickness=6, unit_weight=16, void_ratio=1.4, Cc=0.5, Cr=0.05, OCR=1, POP=15)
    """

    def _compression(self, pieces: Pieces, q: Array) -> Array:
        """The final settlement under the load `q`, as an exact integral of the strain."""
        (a, b), (f, g), load = pieces.initial, pieces.share, q[..., None]
        if self.Cc is None:
            return q / self.modulus * (pieces.thickness * (f + g) / 2).sum(axis=-1)
        final = a + load * f, b + load * g
        OCR, POP = np.expand_dims(self.OCR, -1), np.expand_dims(self.POP, -1)
        past = OCR * a + POP, OCR * b + POP
        if self.preconsolidation is None:
            virgin = _yielding(final, past, 0.0, 1.0)
        else:
            level = np.expand_dims(self.preconsolidation, -1)
            start, end = _positive(past[0] - level, past[1] - level)
            virgin = _yielding(final, past, start, end)
            virgin = virgin + _yielding(final, (level, level), 0.0, start)
            virgin = virgin + _yielding(final, (level, level), end, 1.0)
        whole = _mean_log(*final) - _mean_log(a, b)
        Cr = self.Cc if self.Cr is None else self.Cr
        whole, virgin = ((pieces.thickness * x).sum(axis=-1) for x in (whole, virgin))
        return (Cr * whole + (self.Cc - Cr) * virgin) / (math.log(10) * (1 + self.void_ratio))


def _yielding(final: tuple[Array, Array], past: tuple[Array, Array], a: Values, b: Values) -> Array:
    """∫ln(final/past) where that is positive, between the shares `a` and `b` of each piece."""
    start, end = (np.clip(x, a, b) for x in _positive(final[0] - past[0], final[1] - past[1]))
    high, low = (
        _mean_log(top * (1 - start) + bottom * start, top * (1 - end) + bottom * end)
        for top, bottom in (final, past)
    )
    return (end - start) * (high - low)


def _positive(top: Array, bottom: Array) -> tuple[Array, Array]:
    """From where to where, as shares of its length, a straight line is above zero."""
    crosses = (top > 0) != (bottom > 0)
    root = np.where(crosses, top / np.where(crosses, top - bottom, 1.0), 0.0)
    return np.where(top > 0, 0.0, root), np.where(bottom > 0, 1.0, root)


def _mean_log(a: Array, b: Array) -> Array:
    """The mean of ln x over a straight line from `a` to `b`. Either end may be 0."""
    high = np.maximum(np.maximum(a, b), _TINY)
    fall = np.clip(np.abs(a - b) / high, _TINY, 1 - 1e-16)
    return np.log(high) - 1 - (1 - fall) * np.log1p(-fall) / fall
