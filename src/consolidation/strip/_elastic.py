"""The stiffness of a cross-anisotropic skeleton."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .._base import checks
from .._base.checks import Array, InputError, Values
from .._base.records import Record, frozen

_STABLE = "the elastic constants must be positive definite"


@frozen
class Stiffness(Record):
    """The five stiffnesses of a cross-anisotropic soil, with axis 3 vertical.

    Attributes
    ----------
    c11, c12, c13, c33, c44
        Entries of the stiffness matrix (kPa). `c33` is the constrained modulus, and `c44` the
        shear modulus in a vertical plane.
    """

    c11: Values
    c12: Values
    c13: Values
    c33: Values
    c44: Values
    _units: ClassVar = dict.fromkeys(("c11", "c12", "c13", "c33", "c44"), "kPa")


@frozen
class Stress(Record):
    """The change in effective stress (kPa), with compression positive.

    Attributes
    ----------
    xx, yy, zz
        Normal stresses: across the strip, along it, and vertical. Add the pore pressure to get
        the total stresses.
    xz
        Shear stress, positive below the edge of the load at positive x.
    """

    xx: Values
    yy: Values
    zz: Values
    xz: Values
    _units: ClassVar = dict.fromkeys(("xx", "yy", "zz", "xz"), "kPa")

    def __post_init__(self) -> None:
        self._set(**self._shown())


def constants(Ev: object, Eh: object, Gv: object, nu_v: object, nu_h: object) -> dict[str, Array]:
    """The five constants as arrays, if any strain takes work to produce."""
    given = {"Ev": Ev, "Eh": Eh, "Gv": Gv}
    values = {
        name: checks.within(name, value, 0.0, hint=f"{_STABLE}, which needs {name} > 0")
        for name, value in given.items()
    }
    values["nu_v"] = checks.within("nu_v", nu_v)
    values["nu_h"] = checks.within(
        "nu_h", nu_h, -1.0, 1.0, hint=f"{_STABLE}, which needs -1 < nu_h < 1"
    )
    checks.broadcast_shape(**values)
    n, vertical, horizontal = np.broadcast_arrays(
        values["Eh"] / values["Ev"], values["nu_v"], values["nu_h"]
    )
    left = margin(n, vertical, horizontal)
    if np.any(left <= 0):
        n, vertical, horizontal, left = (a[left <= 0][0] for a in (n, vertical, horizontal, left))
        limit = np.sqrt((1 - horizontal) / (2 * n))
        raise InputError(
            f"nu_v = {vertical:g} is outside the allowed range ({-limit:g}, {limit:g}) for "
            f"nu_h = {horizontal:g} and Eh/Ev = {n:g}: {_STABLE}, which needs "
            f"1 - nu_h - 2*(Eh/Ev)*nu_v**2 > 0, but that is {left:.3g}"
        )
    return values


def margin(n: Values, nu_v: Values, nu_h: Values) -> Values:
    """1 − ν_h − 2nν_v², with n = Eh/Ev. At zero the skeleton is incompressible."""
    return 1 - nu_h - 2 * n * nu_v**2
