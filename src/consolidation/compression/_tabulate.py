"""From the readings of first loading to the table of a soil law."""

from __future__ import annotations

import numpy as np

from .._base.checks import Array, InputError

_APART = 0.01  # in log10(stress): a reading closer to yield gives no slope


def from_yield(
    x: Array, strain: Array, past: float, RR: float
) -> tuple[Array, Array, float, list[str]]:
    """The stresses and strains from the yield stress `past` on, the slope RR, and any remarks.

    `x` is log10 of the stress. `past` and `RR` are NaN where the test does not give them.
    """
    reasons = []
    start = np.log10(past) if past > 0 else x.min(initial=np.inf)
    before, after = np.flatnonzero(x <= start + _APART), np.flatnonzero(x > start + _APART)
    if not before.size or not after.size:
        raise InputError(
            "a law needs readings of first loading at or below the yield stress, and above it"
            + (f"; they run from {10 ** x[0]:g} to {10 ** x[-1]:g} kPa" if x.size else "")
        )
    last = before[-1]
    if not RR > 0:
        RR = (strain[last] - strain[0]) / (x[last] - x[0]) if last else np.nan
        if not RR > 0:
            raise InputError(
                "the test shows neither swelling in an unloading nor compression before yield; "
                "give RR=, the strain per tenfold stress below the yield stress"
            )
        reasons.append(
            f"no unloading gives a slope, so RR = {RR:.3g} is that of first loading before yield, "
            "which disturbance of the sample steepens; give RR= if it is known"
        )
    # The yield point lies on the elastic line through the last reading before it, unless the next
    # reading could then be reached only by a slope that is steeper than those measured there.
    steepest = (np.diff(strain) / np.diff(x))[last : last + 2].max()
    elastic = strain[last] + RR * (start - x[last])
    points = [(start, max(elastic, strain[last + 1] - steepest * (x[last + 1] - start)))]
    for point in zip(x[after], strain[after], strict=True):
        if point[1] - points[-1][1] >= RR * (point[0] - points[-1][0]) * (1 + 1e-8):
            points.append(point)
    if len(points) < 2:
        raise InputError(
            f"first loading beyond {10**start:.4g} kPa is no steeper than RR = {RR:.3g}, so the "
            "curve gives no law; give a smaller RR="
        )
    logs, strains = np.transpose(points)
    if logs[-1] < x[-1] - np.log10(1.5):
        reasons.append(
            f"above {10 ** logs[-1]:.4g} kPa the curve is flatter than RR = {RR:.3g}; the law "
            "leaves those readings out and continues its last slope"
        )
    return np.array([float(f"{10**x:.12g}") for x in logs]), strains, float(RR), reasons
