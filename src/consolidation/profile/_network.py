"""The transfer functions of layered ground.

In a slice of uniform soil, with K = k/γw, storage S and the drains' conductance R, the transformed
pressure obeys K·u″ = (sS + R)(u − p·f). Here f(z) is the straight line of the stress, and p·f the
pressure that the slice would have without vertical flow. Its exact solution makes the slice a
conductance between its faces, with a leak and a source at each. Eliminating the faces in turn
only ever adds conductances, so no contrast or thinness costs digits, and the work is linear in
the number of slices.

A seam that drains sideways is a slice whose R is, to rounding, infinite. Where water is the cause,
f is 1 in the slices whose drains or seam have that pressure, and p = R/(sS + R).

Stone columns make a slice a composite that obeys the same equation: see `_slicing._with_columns`.
"""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._base.checks import Array, ComplexArray
from .._base.numerics import expm1, product, root

#: The last two are what has drained: settlement past the immediate part, and ∫(undrained − u)dz.
Quantity: TypeAlias = Literal["pressure", "effective", "outflow", "settlement", "dissipation"]
AT_DEPTH = "pressure", "effective"  # the others are of the whole profile
#: What a unit input is: a total stress, a pore pressure at t = 0, or one held at a boundary.
Cause: TypeAlias = Literal["stress", "initial", "water"]

_TRACE = 1e-25  # a seam's finite R leaves less than this of a unit pressure in it

_SMALL = 0.5  # below this |x|, 1 − x/sinh x comes from its series
_SINH = [1 / math.factorial(2 * k + 1) for k in range(7, 0, -1)] + [0.0]  # sinh(x)/x − 1 in x²


class Slices(NamedTuple):
    """Each field is (slices, samples), or (2, samples) for the two faces of the ground."""

    top: Array
    thickness: Array
    conductivity: Array  # k/γw
    mv: Array
    alpha: Array
    constituent: Array  # storage of the fluid and the grains
    radial: Array  # flow to the drains, per volume and pressure
    creep_mv: Array
    creep_time: Array
    above: Array  # the stress at the slice's top, per unit load
    below: Array
    opening: Array  # at a face, opening × (pressure − outside) = resistance × outflow
    resistance: Array
    # These have defaults so that a pickle without them opens.
    outside: Array = np.zeros(0)
    seam: Array = np.zeros(0)  # the number of the drained seam that it lies in, from 1, or 0
    radial_above: Array = np.zeros(0)  # what well resistance adds to `radial` at the slice's top
    radial_below: Array = np.zeros(0)
    share: Array = np.zeros(0)  # a, the part of the plan area that stone columns take up
    column: Array = np.zeros(0)  # a·M_c, their part of the composite's modulus

    @property
    def storage(self) -> Array:
        return self.constituent + self.alpha**2 * self.mv

    @property
    def B(self) -> Array:
        return self.alpha * self.mv / self.storage

    @property
    def stress(self) -> Array:
        """∫f dz over each slice."""
        return self.thickness * (self.above + self.below) / 2

    @property
    def immediate(self) -> Array:
        """The immediate settlement of all slices per unit load."""
        return (self.stress * self.mv * self.constituent / self.storage).sum(axis=0)

    def final(self, quantity: Quantity, initial: bool) -> Array:
        """Each slice's part in the limit for s → 0, under a stress or an `initial` pressure."""
        if quantity == "dissipation":
            return self.stress * (1.0 if initial else self.B)
        if quantity != "settlement":
            return np.zeros_like(self.top)
        if initial:
            return self.stress * self.alpha * (self.mv + self.creep_mv)
        return self.stress * (self.alpha * self.B * self.mv + self.creep_mv)


class Network:
    """The solution at the nodes `s`, for some samples. Arrays are (slices, samples, s)."""

    def __init__(self, slices: Slices, samples: Any, s: ComplexArray, cause: Cause) -> None:
        self.ground = g = Slices(*(field[:, samples, None] for field in slices))
        self.s, self.cause = s, cause
        creeps = g.creep_mv.any()
        self.creep = g.creep_mv / (1 + s * g.creep_time) if creeps else 0.0
        self.mv = g.mv + self.creep
        self.storage = storage = g.constituent + product(self.mv, g.alpha**2)
        loading = storage if cause == "initial" else product(self.mv, g.alpha)
        # Without drains and creep, s is only a factor of the sink sS + R.
        self.plain = not (creeps or g.radial.any())
        self.p: Any
        if self.plain:
            self.p = loading / storage * (cause != "water")
            self.minus_x = product(root(s), -g.thickness * np.sqrt(storage / g.conductivity))
        else:
            sink = product(s, storage) + g.radial
            self.per_sink = np.reciprocal(sink)
            self.p = product(self.per_sink, g.radial if cause == "water" else product(s, loading))
            self.minus_x = product(root(sink), -g.thickness / np.sqrt(g.conductivity))

        scale = g.conductivity / g.thickness
        fall = expm1(self.minus_x)
        self.per_fall = fall + 2
        self.per_fall *= fall
        np.reciprocal(self.per_fall, out=self.per_fall)  # 1/(exp(−2x) − 1)
        self.leak = leak = product(self.minus_x, scale)
        leak *= self.per_fall
        through = fall + 1
        through *= leak
        through += through  # scale·x/sinh x
        leak *= fall
        leak *= fall  # scale·x·tanh(x/2)
        upper = lower = product(leak, product(self.p, g.above))
        if (g.above != g.below).any():
            small = np.abs(self.minus_x) < _SMALL
            lag = scale - through
            lag[small] = through[small] * np.polyval(_SINH, self.minus_x[small] ** 2)
            rise = product(self.p, g.below - g.above)
            upper, lower = upper + product(lag, rise), lower + product(leak - lag, rise)
        self._eliminate(through, leak, upper, lower)

    def _eliminate(
        self, through: ComplexArray, leak: ComplexArray, upper: ComplexArray, lower: ComplexArray
    ) -> None:
        """Set the pressures `u` at all faces.

        The flows balance at the face i, which lies between the slices i − 1 and i:

            through[i−1]·(u[i] − u[i−1]) + through[i]·(u[i] − u[i+1]) + (leak[i−1] + leak[i])·u[i]
                = lower[i−1] + upper[i].
        """
        g = self.ground
        opening, resistance, outside = (
            x.astype(complex) for x in (g.opening, g.resistance, g.opening * g.outside)
        )
        self.u = u = np.empty((len(leak) + 1, *leak.shape[1:]), complex)
        passed = np.empty_like(leak)  # u[i] gains passed[i]·u[i + 1] on the way back
        # All that lies above a face acts on it as one conductance and one source.
        held, coupled = opening[0] + resistance[0] * leak[0], resistance[0] * through[0]
        first = np.reciprocal(held + coupled)
        np.multiply(coupled, first, out=passed[0])
        np.multiply(resistance[0] * upper[0] + outside[0], first, out=u[0])
        conductance = leak[0] + through[0] * held * first
        source = lower[0] + through[0] * u[0]
        for i in range(1, len(leak)):
            conductance += leak[i]
            pivot = np.reciprocal(conductance + through[i])
            conductance *= np.multiply(through[i], pivot, out=passed[i])
            conductance += leak[i]
            source += upper[i]
            np.multiply(through[i], np.multiply(source, pivot, out=u[i]), out=source)
            source += lower[i]
        last = np.reciprocal(opening[1] + resistance[1] * conductance)
        np.multiply(resistance[1] * source + outside[1], last, out=u[-1])
        for i in reversed(range(len(leak))):
            u[i] += passed[i] * u[i + 1]
        self._ends = upper[0], through[0], first, source, last

    def _escapes(self) -> ComplexArray:
        """The flow to open air."""
        (upper, through, first, source, last), opening = self._ends, self.ground.opening
        return np.asarray(
            opening[0] * (upper + through * self.u[1]) * first + opening[1] * source * last
        )

    def pressure(self, at: Any, sample: Any, down: Array, up: Array) -> ComplexArray:
        """In the slices `at`, the fractions `down` and `up` of the way from top and bottom."""
        g, x, p = self.ground, self.minus_x[at, sample], self.p[at, sample]
        above, below = g.above[at, sample], g.below[at, sample]
        a, b = expm1(x, down), expm1(x, up)
        per_fall = self.per_fall[at, sample]
        of_top, of_bottom = (1 + a) * b * (2 + b), (1 + b) * a * (2 + a)
        from_top = (self.u[at, sample] - p * above) * of_top
        from_bottom = (self.u[at + 1, sample] - p * below) * of_bottom
        u = p * (above * up + below * down) + (from_top + from_bottom) * per_fall
        if g.radial_above.any() or g.radial_below.any():  # to first order in R's change in a slice
            extra = g.radial_above[at, sample] * (up - of_top * per_fall)
            extra += g.radial_below[at, sample] * (down - of_bottom * per_fall)
            u -= (u - above * (self.cause == "water")) * extra * self.per_sink[at, sample]
        for face, on in ((at, down[:, 0] == 0), (at + 1, up[:, 0] == 0)):
            u[on] = self.u[face[on], sample[on]]  # so that a drained face has exactly 0
        if g.seam.any():
            u[np.abs(u) < _TRACE] = 0.0
        return u

    def effective(self, at: Any, sample: Any, down: Array, up: Array) -> ComplexArray:
        """The soil's effective stress: the composite's, less the columns' part a·M_c·strain."""
        g = self.ground
        alpha, line = g.alpha[at, sample], g.above[at, sample] * up + g.below[at, sample] * down
        source = {"stress": line, "initial": alpha * line, "water": 0.0}[self.cause]
        composite = source - alpha * self.pressure(at, sample, down, up)
        in_soil = (1 - g.column[at, sample] * self.mv[at, sample]) / (1 - g.share[at, sample])
        return np.asarray(composite * in_soil)

    def total(self, quantity: Quantity) -> ComplexArray:
        """A quantity of the whole profile, as (samples, s)."""
        g, s = self.ground, self.s
        if self.plain and quantity == "outflow" and self.cause != "water":
            return self._escapes()
        # What vertical flow takes from ∫u dz.
        lost = self.u[:-1] + self.u[1:]
        np.subtract(product(self.p, g.above + g.below), lost, out=lost)
        lost *= self.leak
        if self.plain and quantity != "outflow":
            each = (g.alpha * g.mv if quantity == "settlement" else 1.0) / self.storage
            return np.einsum("ij,ijk->jk", each[..., 0], lost.view(float)).view(complex) * (1 / s)
        lost *= 1 / (s * self.storage) if self.plain else self.per_sink
        if quantity != "outflow":
            return self._drained(quantity, lost).sum(axis=0)
        if self.cause == "water":  # with no change of stress, all follows from ∫u dz
            flow = (s * self.storage * (lost - self.p * g.stress)).sum(axis=0)
        else:
            flow = self._escapes() + (g.radial * (self.p * g.stress - lost)).sum(axis=0)
        if g.share.any():  # stone columns lose water as they shorten
            flow += s * (g.share * self._drained("settlement", lost)).sum(axis=0)
        return flow

    def _drained(self, quantity: Quantity, lost: ComplexArray) -> ComplexArray:
        """Each slice's settlement or dissipation, given what vertical flow takes from ∫u dz."""
        g, s = self.ground, self.s
        weight = product(self.mv, g.alpha) if quantity == "settlement" else np.ones(1)
        if self.cause == "water":
            return weight * (lost - self.p * g.stress)
        # What drains and creep do without vertical flow, with the undrained part cancelled by hand.
        rate: Any
        if self.cause == "initial":
            rate = g.radial * weight
        elif quantity == "settlement":
            rate = g.radial * (self.creep + g.alpha * g.B * g.mv)
            if g.constituent.any():
                rate = rate + s * self.creep * (g.constituent**2 / g.storage)
        else:
            rate = g.radial * g.B - s * self.creep * (g.alpha * g.constituent / g.storage)
        drained = product(lost, weight)
        drained += product(self.per_sink, product(rate, g.stress))
        return drained
