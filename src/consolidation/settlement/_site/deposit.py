"""A stratum whose stiffness depends on stress, and its strain integrated over depth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.records import frozen
from ..._clay import Material, mapped

_TINY = 1e-100
_BLOCK = 1000  # parts of pieces, of all samples, whose nodes are evaluated together
# The tanh-sinh rule on (0, 1), as nodes and weights. It allows for the logarithm of a stress that
# is 0 at an end.
_T = np.arange(-15, 16) / 5
_RULE = np.array([1 / (1 + np.exp(-math.pi * np.sinh(_T))), np.cosh(_T)])
_RULE[1] /= np.cosh(math.pi / 2 * np.sinh(_T)) ** 2
_RULE[1] /= _RULE[1].sum()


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

    Any number may be an array. The soil needs `void_ratio` and `Cc`, or a `law`, or a `modulus`.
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
        Vertical and horizontal coefficients of consolidation in first loading (m²/s). Reloading
        is faster by about Cc/Cr. `ch` defaults to `cv`.
    C_alpha : array_like, optional
        Fall in void ratio per tenfold time, by the `creep` law of the `Site`.
    permeability, kh : array_like, optional
        Vertical and horizontal permeability before loading (m/s), in place of `cv` and `ch`. `kh`
        defaults to `permeability`. That may also be a law of `correlations`, such as `Power`.
    Ck : array_like, optional
        Fall in void ratio per tenfold fall in permeability; ``inf`` keeps it constant. The default
        is `Cc`, also for `laws.Bjerrum`. The other laws need `Ck` or `Ck_strain`.
    drained : bool
        Whether it is a seam that drains sideways, and so holds no excess pore pressure.
    law : optional
        One of `consolidation.laws`, in place of `Cc`, `Cr` and `C_alpha`.
    Ck_strain : array_like, optional
        Strain per tenfold fall in permeability, in place of `Ck`.
    cvr : array_like, optional
        c_v in first loading below the preconsolidation stress (m²/s). The default is `cv`. With
        ``cv * Cc / Cr`` the permeability has no jump at yield.

    Examples
    --------
    >>> Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15)
    Deposit(thickness=6, unit_weight=16, void_ratio=1.4, Cc=0.5, Cr=0.05, OCR=1, POP=15)
    """

    def _compression(self, pieces: Pieces, q: Array) -> Array:
        """The final settlement under the load `q`: the drained strain, integrated over depth."""
        # The last three axes are the pieces, their parts between corners, and the nodes.
        deposit, load = mapped(self, lambda x: x[..., None, None, None]), q[..., None, None, None]
        h, a, b, f, g = (
            x[..., None, None] for x in (pieces.thickness, *pieces.initial, *pieces.share)
        )
        length = h / np.maximum(h.sum(axis=-3, keepdims=True), _TINY)
        top = np.cumsum(length, axis=-3) - length
        ends = (deposit._at(top), a, a + load * f), (deposit._at(top + length), b, b + load * g)
        edges = _corners(*ends)
        start, width, total = edges[..., :-1, :], np.diff(edges, axis=-2), np.zeros(())
        for nodes in np.array_split(_RULE, min(1 + width.size // _BLOCK, _RULE.shape[1]), axis=1):
            s = start + width * nodes[0]
            initial, added = np.maximum(a + (b - a) * s, _TINY), load * (f + (g - f) * s)
            total = total + deposit._at(top + length * s)._strain(initial, added) @ nodes[1]
        return ((h * width)[..., 0] * total).sum(axis=(-2, -1))


def _corners(*ends: tuple[Deposit, Array, Array]) -> Array:
    """The fractions of each piece, from 0 to 1 along the last axis but one, between which the
    strain is smooth. `ends` are the material, initial and final stress at its top and bottom."""
    gaps = []  # each is linear in depth, and 0 at a corner
    for material, initial, final in ends:
        ratios, past = (
            np.exp(material._law._corners)[:, None],
            material.OCR * initial + material.POP,
        )
        level = material.preconsolidation
        gaps.append([final - ratios * past])
        if level is not None:
            gaps[-1] += [final - ratios * level, past - level]
    roots = []
    for top, bottom in zip(*gaps, strict=True):
        crosses = top * bottom < 0
        roots.append(np.where(crosses, top / np.where(crosses, top - bottom, 1.0), 1.0))
    one = np.ones(np.broadcast_shapes(*(x[..., :1, :].shape for x in roots)))
    edges = np.sort(np.concatenate([0 * one, one, *(x * one for x in roots)], axis=-2), axis=-2)
    return edges[..., : 1 + (edges < 1).sum(axis=-2).max(initial=1), :]
