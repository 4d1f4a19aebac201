"""One stratum of a site."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ..._base import checks
from ..._base.checks import InputError
from ..._base.linear import Linear, checked_at_ends
from ..._base.records import frozen
from ..._clay import Material, slips


@frozen
class Deposit(Material):
    """A stratum of a `Site`, described as an oedometer test describes it.

    Any number may be an array. Any number except the thickness may also be a `Linear`. The soil
    needs `void_ratio` and `Cc`, or a `law`, or a `modulus`. Results against time need `cv` or
    `permeability`, unless the deposit is `drained`. A number that is probably in the wrong unit
    gives a `ModelWarning`.

    Parameters
    ----------
    thickness : array_like
        Thickness before loading (m). Where it is 0 the deposit is absent, and does not drain.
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
    name : str, optional
        What tables, figures and messages call it.
    head : array_like, optional
        For a drained deposit, the depth (m) of the water level in a standpipe there; negative
        above the ground. The default is the water table. The clay between drained boundaries
        starts in steady seepage, by its initial permeability.
    excess_pressure : array_like
        The pore pressure (kPa) that is still to dissipate at t = 0, over the steady one. It lowers
        the initial effective stress, to which `OCR` and `POP` refer.

    Examples
    --------
    >>> Deposit(6, 16, void_ratio=1.4, Cc=0.5, Cr=0.05, POP=15)
    Deposit(thickness=6, unit_weight=16, void_ratio=1.4, Cc=0.5, Cr=0.05, OCR=1, POP=15)
    """

    _ranges: ClassVar = {**Material._ranges, "thickness": (0.0, "[)")}

    def __post_init__(self) -> None:
        if isinstance(self.thickness, Linear):
            raise InputError("thickness cannot be a Linear; for a row of boreholes, give an array")
        if checked_at_ends(self):
            return
        if self.name is not None:
            checks.instance("name", self.name, str)
        super().__post_init__()
        if self.head is not None and not self.drained:
            raise InputError(
                "head is for a deposit with drained=True; the pressure in clay follows from the "
                "heads above and below it, and from its excess_pressure"
            )
        if self.drained and np.any(self.excess_pressure):
            raise InputError("a drained deposit holds no excess_pressure; give it a head")
        slips.of_deposit(self)
