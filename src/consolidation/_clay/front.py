"""The yield front in a soil given by c_v, where the permeability jumps.

The pore pressure has a corner there. Kirchhoff's potential, ∫k du, has none. So the flow between
two cells uses the mean of k over their drop in pressure, and results are interpolated in the
potential. Throughout, y is the strain beyond yield, which is negative before it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array, Indices, Values
from .cells import Cells
from .permeability import Permeability

_NO_JUMP = 1e-6  # in ln k
_ROUNDED = (
    0.006  # of the load or the yield stress, at resolution 1: half the range of the jump in k
)
_NARROW = 0.15  # of that, in normally consolidated soil
# A front passes into the next stratum unbroken if the logarithms of OCR, of the jump and of the
# virgin slope differ by less than this. Between other strata, the half cells are simply in series.
_ALIKE = 0.1
_PAIR = np.array([[0], [1]])  # the cells above and below a face
_SIGNS = np.array([[1.0], [-1.0]])
_APART = 1e-5 * _SIGNS  # keeps the mean between equal strains from 0/0
_EARLY_YIELD = 0.5  # of σp: a low estimate of the stress at which creep reaches the yield strain
_WIDEST = 12.0  # half ranges of the jump; more would blur a sharp front
_REACH = 5  # cells on each side of a point, within which the front is looked for at each step


class YieldFront:
    """The jump in k of each cell, and what it does to the flow and to the pressure."""

    @classmethod
    def if_any(cls, cells: Cells, k: Permeability, resolution: float) -> YieldFront | None:
        jumps = np.abs(np.log(k.jump)) > _NO_JUMP
        return cls(cells, k, jumps, resolution) if jumps.any() else None

    def __init__(
        self, cells: Cells, k: Permeability, jumps: NDArray[np.bool_], resolution: float
    ) -> None:
        soil, self._resolution, self._past = cells.soil, resolution, cells.soil.past
        self.jumps, self.origin, self._jump = jumps, k.origin, k.jump
        _, virgin, swelling = soil.first_loading(soil.yielding)[:3]
        self._swelling, self._ratio = swelling, swelling / virgin
        self._rise = (k.jump - 1) / 2
        self._compliance: Array | None = None  # elastic, at yield, if the soil creeps
        if np.any(soil.creeping & jumps):
            self._compliance = (soil.creeping * swelling / (_EARLY_YIELD * soil.past))[:-1]
        stratum, count = cells.mesh.stratum.ravel(), cells.shape[1]
        linked = np.arange(1, len(stratum)) % count > 0
        marks = soil.yielding, np.log(k.jump), np.log(virgin)
        alike = (np.diff(stratum) == 0) | (np.abs(np.diff(marks)) < _ALIKE).all(axis=0)
        self._inside = alike & linked & jumps[1:] & jumps[:-1]

    def round_off(self, stress: Array) -> None:
        """Spread the jump in k over a small part of this `stress` (kPa) on each side of yield.

        A sharp jump can hold a whole zone at the yield strain, with no solution on a mesh. The
        range is centred on yield, which costs an error of second order in it, but it always lies
        beyond the initial strain.
        """
        width = _ROUNDED / self._resolution * self._swelling * np.minimum(stress / self._past, 1.0)
        self._width = np.clip(self.origin, width * _NARROW / self._resolution, width)
        self._shift = np.maximum(self._width - self.origin, 0.0)
        # Beyond yield a cell is softer, so the same range of stress is a longer one of strain.
        self._beyond = (self._width - self._shift) / self._ratio

    def rounded(self, y: Array, resistivity: Array, rate: Array) -> tuple[Array, Array, Any]:
        """The resistivity with its jump, the slope of its logarithm, and each cell's side.

        The side is −1 before the jump, 1 after it, and 0 within it.
        """
        within = np.minimum(np.maximum((y + self._shift) / self._width, -1), 1)
        factor = 1 + self._rise * (1 - within)
        rate = rate - self._rise * (np.abs(within) < 1) / (self._width * factor)
        return resistivity * factor, rate, (y > self._beyond).view(np.int8) - (within == -1)

    def faces(self, side: NDArray[np.int8], y: Array, drop: Array) -> Indices:
        """The cells whose lower face may be touched by the jump."""
        touched = side[1:] * side[:-1] < 1
        if self._compliance is not None:
            away = np.maximum(y * self._ratio + self._shift, -y - self._shift) - self._width
            touched |= away[1:] + away[:-1] < np.abs(drop) * self._compliance
        return np.flatnonzero(touched & self._inside)

    def conductance(
        self, faces: Indices, y: Array, plastic: Array, drop: Array, resistance: Array, rate: Array
    ) -> tuple[Array, Array, Array]:
        """That of some faces, and its slopes by ln(drop) and by the strains above and below.

        `resistance` is that of each half cell without the jump, and `rate` the slope of its
        logarithm. If the fraction f of the drop in pressure lies in soil that has yielded,

            conductance = (f + (1 − f)/jump)/(resistance above + resistance below).
        """
        pair = faces + _PAIR
        part, by_drop, by_strain = self._yielded(pair, y[pair], plastic[pair], drop[faces])
        halves = resistance[pair]
        fast = 1 / (halves[0] + halves[1])
        extra = fast - fast / self._jump[faces]
        mixed = fast - extra * (1 - part)
        return mixed, extra * by_drop, extra * by_strain - mixed * fast * halves * rate[pair]

    def _yielded(
        self, pair: Indices, y: Array, plastic: Array, drop: Array
    ) -> tuple[Array, Values, Array]:
        """The fraction f between pairs of cells, and its slopes by ln(drop) and by their strains.

        In s, the stress beyond yield over the half range of the jump, the yielded share is
        g(s) = clip((s + 1)/2, 0, 1), and f = ∫g ds/Δs. That keeps the flow continuous and of second
        order as the front crosses a cell.

        Creep can bring two cells to the same strain although their pressures differ. The cell
        upstream would then pass more water the more it compressed, and a zone at yield would
        oscillate from cell to cell. So Δs is widened about its middle to cover the `drop`.
        """
        down, upper = y[1] > y[0], pair[0]
        y, plastic = np.where(down, y[::-1], y), np.where(down, plastic[::-1], plastic)
        beyond = _elastic_part(y[0], plastic[0], plastic[1], self._ratio[upper])
        width = self._width[upper]
        slopes = np.where(y > 0, beyond, 1.0) / width
        s = y * slopes + (self._shift[upper] / width + _APART)
        if self._compliance is not None:
            least = np.minimum(np.abs(drop) * self._compliance[upper] / width, _WIDEST)
            lacking = np.maximum(least - (s[0] - s[1]), 0.0)
            s += _SIGNS / 2 * lacking
        within, past, span = np.minimum(np.maximum(s, -1), 1) + 1, np.maximum(s, 1), s[0] - s[1]
        integral = within * within / 4 + past
        part = (integral[0] - integral[1]) / span
        by_end = (within / 2 - part) * (_SIGNS / span)
        by_drop: Values = 0.0
        if self._compliance is not None:
            by_span = (by_end[0] - by_end[1]) / 2 * (lacking > 0)
            by_end, by_drop = by_end - _SIGNS * by_span, by_span * least * (least < _WIDEST)
        slopes *= by_end
        return part, by_drop, np.where(down, slopes[::-1], slopes)

    def pressure(
        self, cell: Indices, u: Array, y: Array, plastic: Array, in_time: Array, in_depth: Array
    ) -> Array:
        """The pressure at some points, or NaN where there is no single front nearby.

        `u`, `y` and the `plastic` strain are given as (3 steps, `window`, points), `cell` is a flat
        index for each point, and the weights are those of plain interpolation.
        """
        yielded, jump = y > 0, self._jump[cell]
        crossing = yielded[:, 1:] != yielded[:, :-1]
        nearness = 1 / (1 + np.abs(np.arange(crossing.shape[1]) - _REACH - 1))[:, None]
        upper = (crossing * nearness).argmax(axis=1)[:, None]
        above = np.take_along_axis(yielded, upper, axis=1)
        (u_high, y_high, p_high), (u_low, y_low, p_low) = (
            [np.take_along_axis(x, at, axis=1) for x in (u, y, plastic)]
            for at in (upper + ~above, upper + above)
        )
        beyond = y_high * _elastic_part(y_high, p_high, p_low, self._ratio[cell])
        with np.errstate(all="ignore"):
            front = u_high + (u_low - u_high) * beyond / (beyond - y_low)
        near, side = slice(_REACH, _REACH + 4), np.sign(u_high - u_low)
        potential = (u - front)[:, near] * np.where(yielded[:, near], jump, 1.0)
        # The sides must be told apart by their pressures, which fails beside a peak of pressure.
        sound = ((potential * side >= 0) == yielded[:, near]).all(axis=(0, 1))
        sound &= crossing.any(axis=1).all(axis=0) & (side == side[0]).all(axis=(0, 1))
        potential = ((potential * in_depth).sum(axis=1) * in_time).sum(axis=0)
        potential /= np.where(potential * side[0, 0] > 0, jump, 1.0)
        return np.where(sound, (front[:, 0] * in_time).sum(axis=0) + potential, np.nan)


def window(cells: Indices, first: Indices, last: Indices) -> Indices:
    """The cells about stencils (4, points), kept within their pieces."""
    return np.clip(cells[0] + np.arange(-_REACH, 4 + _REACH)[:, None], first, last)


def _elastic_part(y: Array, plastic: Array, other: Array, least: Array) -> Array:
    """Stiffness just beyond the yield front, over that before it.

    It is Cr/Cc where plastic strain begins at the front, and 1 where, as in creep, the `other`
    cell has much the same `plastic` strain.
    """
    with np.errstate(all="ignore"):
        return np.fmin(np.fmax(1 - (plastic - other) ** 2 / (plastic * y), least), 1.0)
