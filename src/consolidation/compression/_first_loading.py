"""What an engineer sees in the first-loading curve: two straight parts and a bend between them.

Everything is in x = log10(stress), and every threshold is a fraction of the curve's own slope, so
that the answer is the same whether void ratio, height or strain is plotted.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import Akima1DInterpolator

from .._base import checks
from .._base.checks import Array, InputError
from .._base.records import Pickled
from .._readings import fitting

DOUBLING = float(np.log10(2))
# The shortest stretch that counts as a straight part: a little under a load step of 50 %.
_SHORTEST = 0.17
# A sensitive clay loses this fraction of its whole compression over a shorter stretch than that.
# Its bend is as much narrower, and so are all the widths below (`Loading.zoom`).
_COLLAPSE = 0.15
# A collapse counts from this many standard deviations of the noise, which leaves its slope 7 %.
_RESOLVED = 20.0
# The next reading is on the virgin line if a change of slope by this fraction over one doubling
# would explain its offset.
_STRAIGHT = 0.15
# The virgin line grows only while it keeps this fraction of the steepest slope, since a sensitive
# clay flattens again and the constructions need the part next to the yield stress.
_KEEPS_SLOPE = 0.92
# The post-yield lines of Butterfield and Becker span this much, or two readings. Their axes bend
# a straight e-log(stress) line, so a fit to the higher loads would miss the yield stress.
_POST_YIELD = 0.5
# The recompression part ends once the slope has gone this fraction of the way to Cc.
_YIELDING = 0.2
# One slope is plainly steeper than another at this ratio.
_STEEPER = 1.3
# With fewer readings than this, second differences measure the bend and not the noise.
_MANY = 20
# Scatter under this fraction of Cc is thinner than a pencil line.
_UNSEEN = 1e-3
# Offsets within this many standard deviations are noise.
_SIGMAS = 2.5


def rounding(void_ratio: Array) -> float:
    """The step to which the void ratios were rounded (AGS files often hold two decimals), or 0."""
    for step in (1e-2, 1e-3, 1e-4):
        if np.allclose(void_ratio / step, np.round(void_ratio / step), rtol=0, atol=1e-6):
            return step
    return 0.0


def _checked_range(name: str, value: ArrayLike) -> tuple[float, float]:
    """A lower and an upper stress."""
    ends = checks.within(name, value, 0.0, ends="[]")
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise InputError(f"{name} must be a lower and a higher stress (kPa), got {value!r}")
    return float(ends[0]), float(ends[1])


class Loading(Pickled):
    """The first-loading curve. A part of it is a slice of its readings."""

    def __init__(self, x: Array, e: Array, step: float) -> None:
        self.x, self.e, self.step = x, e, step
        self.noise = max(step / np.sqrt(12), fitting.noise(e, x) if len(e) >= _MANY else 0.0)

    @cached_property
    def zoom(self) -> float:
        """The width of the steep part beside an ordinary clay's: below 1 for a sensitive clay."""
        fallen = -np.minimum.accumulate(self.e)
        fall = max(_COLLAPSE * (fallen[-1] - fallen[0]), _RESOLVED * self.noise)
        ends = np.searchsorted(fallen, fallen + fall, side="right")
        inside = ends < len(fallen)
        narrowest = np.min(self.x[ends[inside]] - self.x[inside], initial=np.inf)
        return float(min(1.0, narrowest * (1 - 1e-9) / _SHORTEST))

    @property
    def shortest(self) -> float:
        """The shortest stretch that has a slope worth comparing, in log cycles."""
        return _SHORTEST * self.zoom

    @property
    def doubling(self) -> float:
        """What a doubling of the load is to an ordinary clay, in log cycles."""
        return DOUBLING * self.zoom

    def part(self, name: str, stress_range: ArrayLike, least: int = 2) -> slice:
        """The readings in a user's range of stress."""
        low, high = _checked_range(name, stress_range)
        stress = 10**self.x
        inside = np.flatnonzero((stress >= low * (1 - 1e-9)) & (stress <= high * (1 + 1e-9)))
        if len(inside) < least:
            raise InputError(
                f"{name} = ({low:g}, {high:g}) holds {len(inside)} of the first-loading readings, "
                f"and at least {least} are needed"
            )
        return slice(int(inside[0]), int(inside[-1]) + 1)

    def stress_range(self, part: slice) -> tuple[float, float]:
        """The stresses at the ends of a part, without the rounding of the logarithm."""
        low, high = (float(f"{10**x:.12g}") for x in self.x[part][[0, -1]])
        return low, high

    def line(self, part: slice) -> Array:
        """Coefficients of the least-squares line e(x)."""
        return fitting.line(self.x[part], self.e[part]).coefficients

    def index(self, part: slice) -> float:
        """Fall of the void ratio per log cycle."""
        return 0.0 - fitting.line(self.x[part], self.e[part]).slope

    def index_error(self, part: slice) -> float:
        """The standard error that rounding and noise give to `index`."""
        x = self.x[part]
        return float(self.noise / (x.std() * np.sqrt(len(x))))

    @cached_property
    def _akima(self) -> Akima1DInterpolator:
        # Akima's curve keeps straight parts straight, as a hand does and a spline does not.
        return Akima1DInterpolator(self.x, self.e)

    def curve(self, x: ArrayLike) -> Array:
        """A smooth curve through three or more readings, level beyond its ends."""
        return self._akima(np.clip(x, self.x[0], self.x[-1]))

    def tangent(self, x: float) -> float:
        """de/dx of the smooth curve, over enough of it that single readings do not tilt it."""
        low, high = np.clip([x - self.shortest / 2, x + self.shortest / 2], self.x[0], self.x[-1])
        return float((self.curve(high) - self.curve(low)) / (high - low))

    @cached_property
    def stretches(self) -> list[slice]:
        """From each reading, the stretch to the first reading that is `shortest` further on."""
        ends = np.searchsorted(self.x, self.x + self.shortest)
        found = [slice(i, int(end) + 1) for i, end in enumerate(ends) if end < len(self.x)]
        return found or [slice(0, len(self.x))]

    @cached_property
    def slopes(self) -> Array:
        return np.array([self.index(stretch) for stretch in self.stretches])

    @cached_property
    def seated(self) -> int:
        """The first reading after bedding-in (a steep start before a flat part) or swelling."""
        slopes = self.slopes
        if slopes[0] < -_YIELDING * slopes.max() < 0:
            return int(np.argmax(slopes >= 0))
        rise = np.maximum.accumulate(slopes[::-1])[::-1] - slopes
        flattest = int(rise.argmax())
        if rise[flattest] < slopes.max() / 3:  # the curve never turns down again
            return 0
        margin = _YIELDING * rise[flattest] + _SIGMAS * self.index_error(self.stretches[0])
        return int(np.argmax(slopes <= slopes[flattest] + margin))

    def virgin(self) -> slice:
        """The steepest straight part."""
        # Rounded readings tie, and then the higher stress is the likelier to be virgin.
        from_the_end = self.slopes[self.seated :][::-1]
        steepest = self.stretches[-1 - int(np.argmax(np.isclose(from_the_end, from_the_end.max())))]
        first, stop = steepest.start, steepest.stop
        slope = abs(self.index(steepest))
        least = _KEEPS_SLOPE * slope - self.index_error(steepest)
        # However coarse the readings, one that is half a doubling off is not on the line.
        fall = self.doubling * slope
        allowed = np.clip(3 * self.noise, _STRAIGHT * fall, fall / 2)
        while True:
            line = self.line(slice(first, stop))
            options = [
                (abs(self.e[i] - np.polyval(line, self.x[i])), min(i, first), max(i + 1, stop))
                for i in (first - 1, stop)
                if self.seated <= i < len(self.x)
            ]
            options = [o for o in options if o[0] <= allowed and self.index(slice(*o[1:])) >= least]
            if not options:
                break
            _, first, stop = min(options)
        while stop - first > 2 and first < steepest.start and self._in_bend(first, stop, slope):
            first += 1
        return slice(first, stop)

    def post_yield(self, virgin: slice) -> slice:
        """The readings on the virgin line that lie next to the yield stress."""
        Cc, first = self.index(virgin), virgin.start
        middle, _ = self.bend(virgin, Cc)
        while first > 0 and self.x[first - 1] > middle and not self._flatter(first - 1, Cc):
            if _STEEPER * self.slopes[min(first, len(self.slopes)) - 1] < Cc:
                break  # noise excuses one flat chord, but not a flat stretch
            first -= 1
        stop = int(np.searchsorted(self.x, self.x[first] + _POST_YIELD * self.zoom))
        return slice(first, min(max(stop, first + 2), virgin.stop))

    def _flatter(self, first: int, slope: float) -> bool:
        """Whether the chord from a reading to the next is plainly flatter than `slope`."""
        chord = slice(first, first + 2)
        return self.index(chord) + _SIGMAS * self.index_error(chord) < (1 - _STRAIGHT) * slope

    def _in_bend(self, first: int, stop: int, slope: float) -> bool:
        """Whether a reading lies further under the line through the later ones than they do."""
        rest = slice(first + 1, stop)
        x, line = self.x[rest], self.line(rest)
        if self._flatter(first, -line[0]):
            return True
        below = np.polyval(line, self.x[first]) - self.e[first]
        leverage = np.sqrt(1 + (1 + (self.x[first] - x.mean()) ** 2 / x.var()) / len(x))
        if len(x) == 2:  # no scatter to go by
            return bool(below > max(_STRAIGHT / 2 * self.doubling * slope, self.noise * leverage))
        scatter = np.linalg.norm(self.e[rest] - np.polyval(line, x)) / np.sqrt(len(x) - 2)
        return bool(below > _SIGMAS * leverage * max(scatter, self.noise, _UNSEEN * slope))

    def bend(self, virgin: slice, scale: float) -> tuple[float, float]:
        """Middle and width of the sharpest bend, when `scale` is drawn as long as a log cycle.

        Curvature is taken between chords, as the eye takes it. The middle is the centroid of
        its upper half: the bare maximum would jump from one reading to the next.
        """
        x = self.x[self.seated : virgin.start + 2]
        chord = float(np.clip(np.median(np.diff(x)), self.shortest, self.doubling))
        chord = min(chord, (self.x[-1] - x[0]) / 2.5)
        at = np.linspace(x[0] + chord / 2, max(x[-1] - chord / 2, x[0] + chord), 400)
        low, high = np.maximum(at - chord, x[0]), np.minimum(at + chord, self.x[-1])
        before = np.arctan2((self.curve(low) - self.curve(at)) / scale, at - low)
        after = np.arctan2((self.curve(at) - self.curve(high)) / scale, high - at)
        turn = (after - before) / (high - low)
        weight = np.maximum(turn - turn.max() / 2, 0.0)
        if not weight.any():
            return float(at[turn.argmax()]), np.inf
        return float(np.average(at, weights=weight)), float(np.ptp(at[weight > 0]))

    def recompression(self, virgin: slice) -> slice | None:
        """The flat part before the bend, if the curve has one."""
        first, Cc = self.seated, self.index(virgin)
        if virgin.start <= first or Cc <= 0:
            return None
        stop = min(self.stretches[first].stop, virgin.start + 1)
        middle, _ = self.bend(virgin, Cc)
        while stop <= virgin.start and self.x[stop] <= middle:
            flat = self.index(slice(first, stop))
            back = int(np.searchsorted(self.x, self.x[stop] - self.shortest, side="right")) - 1
            newest = slice(max(back, first), stop + 1)
            limit = flat + _YIELDING * (Cc - flat) + _SIGMAS * self.index_error(newest)
            if self.index(newest) > limit:
                break
            stop += 1
        part = slice(first, stop)
        return part if _STEEPER * self.index(part) < Cc else None
