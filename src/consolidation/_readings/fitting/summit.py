"""The top of a sampled curve."""

from __future__ import annotations

import numpy as np

from ..._base.checks import Array, Values


def peak(x: Array, y: Array, index: Values = None) -> tuple[Values, Values]:
    """Where a smooth curve is highest, and its height, along the last axis of `y`.

    It is the vertex of the parabola through the highest sample, or that at `index`, and its two
    neighbours, and stays between them. At an end, or where the curve is not concave, it is that
    sample. `x` rises, and broadcasts against `y`.
    """
    x, y = np.broadcast_arrays(x, y)
    at = np.asarray(y.argmax(axis=-1) if index is None else index)[..., None]
    around = np.clip(at + np.arange(-1, 2), 0, y.shape[-1] - 1)
    (x0, x1, x2), (y0, y1, y2) = (
        np.moveaxis(np.take_along_axis(v, around, -1), -1, 0) for v in (x, y)
    )
    with np.errstate(divide="ignore", invalid="ignore"):  # an end repeats its sample, giving NaN
        left, right = (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
        bend = (right - left) / (x2 - x0)
        slope = left + bend * (x1 - x0)
        shift = np.clip(-slope / (2 * bend), x0 - x1, x2 - x1)
        top = y1 + shift * (slope + bend * shift)
    return np.where(bend < 0, x1 + shift, x1)[()], np.where(bend < 0, top, y1)[()]
