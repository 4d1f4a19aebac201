"""The size that DIN 18135 asks of a specimen."""

from __future__ import annotations

from ..._base.checks import ModelWarning, flag, positive_number
from ..._base.records import Record, frozen
from ..._base.warnings import warn

# DIN 18135 (2012), as quoted by Müthing (2017), section 5.2.1.
_LEAST_RATIO = {"fixed": 3.0, "floating": 2.5}
_LEAST_DIAMETER, _LEAST_HEIGHT = 0.036, 0.012
_LEAST_GRAINS = {"uniform": 10, "graded": 5}


@frozen
class Proportions(Record):
    """The result of `check_proportions`.

    Attributes
    ----------
    ratio : float
        Diameter over height.
    passes : bool
        Whether the specimen meets every rule.
    warnings : tuple of str
        Each rule that is broken.
    """

    ratio: float
    passes: bool
    warnings: tuple[str, ...]


def check_proportions(
    *,
    diameter: float,
    height: float,
    floating: bool = False,
    grain_size: float | None = None,
    uniform: bool = False,
) -> Proportions:
    """Check a specimen's size against DIN 18135, as quoted by Müthing (2017), section 5.2.1.

    The diameter must be 3 times the height in a fixed ring, and 2.5 times in a `floating` one,
    to keep side friction small. It must be 36 mm at least. The height must be 12 mm, and 5 times
    the largest `grain_size`, or 10 times in a `uniform` soil.

    Parameters
    ----------
    diameter, height : float
        Diameter and height of the specimen (m).
    floating : bool
        Whether the ring floats.
    grain_size : float, optional
        The largest grain (m).
    uniform : bool
        Whether the soil is uniformly graded.

    Returns
    -------
    Proportions
        Diameter over height, and a warning for each rule that is broken.

    Examples
    --------
    >>> check_proportions(diameter=0.07, height=0.02)
    Proportions(ratio=3.5, passes=True, warnings=())
    """
    D, H = positive_number("diameter", diameter), positive_number("height", height)
    ring = "floating" if flag("floating", floating) else "fixed"
    grading = "uniform" if flag("uniform", uniform) else "graded"
    rules = [
        (f"diameter over height in a {ring} ring", D / H, _LEAST_RATIO[ring], ""),
        ("the diameter", D, _LEAST_DIAMETER, " m"),
        ("the height", H, _LEAST_HEIGHT, " m"),
    ]
    if grain_size is not None:
        grains = H / positive_number("grain_size", grain_size)
        rules.append(("height over grain size", grains, _LEAST_GRAINS[grading], ""))
    broken = [
        f"{name} is {value:.3g}{unit}, below the {least:g}{unit} of DIN 18135"
        for name, value, least, unit in rules
        if value < least * (1 - 1e-12)
    ]
    return Proportions(D / H, not broken, warn(broken, ModelWarning))
