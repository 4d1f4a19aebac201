"""The two ways in: separate increments, or one log."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import InputError, RecordWarning, checked_initial_stress
from ..._base.warnings import Reason, collecting
from ..._readings.fitting import complete_rows
from ..._readings.zeros import RESET, Dial, find_zeros
from ...device import Oedometer
from ...units import GAMMA_W
from .reduce import reduce
from .result import Reduction
from .split import LoadStep, split


def _dial(increment: Any) -> tuple[Dial, list[str]]:
    """The checked readings of one increment, and the warning if any are missing."""
    if hasattr(increment, "time") and hasattr(increment, "settlement"):
        increment = increment.time, increment.settlement
    if not isinstance(increment, tuple | list) or len(increment) != 2:
        raise InputError(
            "expected a pair (t, settlement) or the result of io.read_increment, got "
            f"{type(increment).__name__}"
        )
    given = checks.floats("t", increment[0], seconds=True)
    (t, dial), _, reasons = complete_rows(1, t=given, settlement=increment[1])
    if not (t > 0).any():
        raise InputError("it has no reading after t = 0")
    return Dial.of(t, dial), reasons


def from_increments(
    increments: Iterable[Any],
    stress: ArrayLike,
    *,
    height: float | None = None,
    initial_void_ratio: float | None = None,
    initial_stress: float = 0.0,
    drainage: str | None = None,
    method: str = "least_squares",
    in_situ_stress: float | None = None,
    device: Oedometer | None = None,
    gamma_w: float = GAMMA_W,
    temperature: ArrayLike | None = None,
    diameter: float | None = None,
    mass: float | None = None,
    dry_mass: float | None = None,
    final_mass: float | None = None,
    specific_gravity: float | None = None,
    readings: Literal["cumulative", "restarting"] | None = None,
) -> Reduction:
    """Reduce a whole oedometer test from the readings of each increment.

    An increment that cannot be fitted gets NaN for c_v and a warning; its settlement still counts.

    Parameters
    ----------
    increments : sequence
        In the order of the test, each a pair ``(t, settlement)`` or the result of
        `io.read_increment`. Time (s) counts from the change of load. Settlement (m) is positive
        in compression, and counts from the reading at t = 0. Without one, it counts from 0, or
        from the end of the increment before if the gauge carries on. NaN is left out, with a
        warning.
    stress : array_like
        The stress (kPa) during each increment.
    height : float
        Initial height of the specimen (m). The default is that of the `device`.
    initial_void_ratio : float, optional
        By default it follows from `dry_mass`, `diameter` and `specific_gravity`. Without it there
        are no void ratios, Cc, Cr or C_alpha; all else follows from strain.
    initial_stress : float
        The stress (kPa) before the first increment.
    drainage : {"both", "top", "bottom"}
        By default the device's, or else "both". The drainage length of an increment is its mean
        height, halved for "both". This argument overrides a device's drainage of "top". Omitting it
        with such a device gives a warning.
    method : str
        The method of `consolidation.cv` whose c_v and C_alpha are reported.
    in_situ_stress : float, optional
        Effective stress in the ground (kPa), for the OCR.
    device : device.Oedometer, optional
        Its self-deformation is taken off the settlement, and its seal and side friction off the
        stress.
    gamma_w : float
        Unit weight of water (kN/m³), for the permeability.
    temperature : float or array_like, optional
        Temperature (°C), or one per increment. It adds c_v and the permeability at 20 °C, which
        are inversely proportional to the viscosity of water (Müthing 2017, eq. 2.31).
    diameter : float, optional
        Specimen diameter (m), for the densities. The default is that of the `device`.
    mass, dry_mass, final_mass : float, optional
        The specimen's masses (kg): before the test, oven-dry, and wet after the test. They give
        the water contents, the densities and the degree of saturation.
    specific_gravity : float, optional
        Gs of the solids. By default it follows from the dry density and `initial_void_ratio`.
    readings : {"cumulative", "restarting"}, optional
        Whether the gauge continues from one increment to the next, or restarts in each. It matters
        where the reading at t = 0 is missing or is 0. By default it is inferred from the readings.

    Returns
    -------
    Reduction
        A table with a row for each increment, and the parameters of the compression curve.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.r_[0, np.geomspace(6, 86400, 14)]
    >>> degree = cs.series.step_degree(t / 2000)
    >>> increments = [(t, mm / 1000 * degree) for mm in (0.21, 0.12, 0.13, 0.92, 0.95, 0.94)]
    >>> stress = [25, 50, 100, 200, 400, 800]
    >>> test = from_increments(increments, stress, height=0.02, initial_void_ratio=1.13)
    >>> print(f"Cc = {test.Cc:.2f}, cv = {test.table.cv[0]:.2e} m²/s")
    Cc = 0.33, cv = 4.95e-08 m²/s
    """
    if not isinstance(increments, Iterable) or isinstance(increments, str):
        raise InputError(f"increments must be a sequence, got {type(increments).__name__}")
    given, loads = list(increments), checks.non_negative("stress", stress)
    checks.columns(stress=loads, increments=np.zeros(len(given)))
    loads = np.r_[checked_initial_stress(initial_stress), loads]
    if readings is not None:
        checks.choice("readings", readings, ("cumulative", "restarting"))
    dials, notes = [], []
    for number, increment in enumerate(given, 1):
        try:
            dial, reasons = _dial(increment)
        except InputError as error:
            raise InputError(f"increment {number}: {error}") from None
        dials.append(dial)
        notes.append(reasons)
    steps = []
    for i, zero in enumerate(find_zeros(dials, np.sign(np.diff(loads)), readings)[0]):
        own = np.r_[0.0, dials[i].time], np.r_[0.0, dials[i].readings - zero.value]
        steps.append(LoadStep(*own, loads[i], loads[i + 1]))
        if zero.remark not in ("", RESET):  # each increment may have a gauge setting of its own
            notes[i].append(Reason(zero.remark, RecordWarning, "zero"))
    return reduce(
        steps,
        notes,
        (),
        height=height,
        initial_void_ratio=initial_void_ratio,
        drainage=drainage,
        method=method,
        in_situ_stress=in_situ_stress,
        device=device,
        gamma_w=gamma_w,
        temperature=temperature,
        diameter=diameter,
        mass=mass,
        dry_mass=dry_mass,
        final_mass=final_mass,
        specific_gravity=specific_gravity,
    )


def from_log(
    t: ArrayLike,
    stress: ArrayLike,
    settlement: ArrayLike,
    *,
    height: float | None = None,
    initial_void_ratio: float | None = None,
    initial_stress: float = 0.0,
    min_step: float = 0.05,
    drainage: str | None = None,
    method: str = "least_squares",
    in_situ_stress: float | None = None,
    device: Oedometer | None = None,
    gamma_w: float = GAMMA_W,
    temperature: ArrayLike | None = None,
    diameter: float | None = None,
    mass: float | None = None,
    dry_mass: float | None = None,
    final_mass: float | None = None,
    specific_gravity: float | None = None,
) -> Reduction:
    """Reduce a whole oedometer test from one continuous log (s, kPa, m).

    Parameters
    ----------
    t, stress, settlement : array_like
        The log (s, kPa, m). The gauge may have any zero. NaN and spikes in the settlement are
        left out, with a warning.
    initial_stress, min_step : float
        As for `split`, which finds the load steps (kPa, –).
    height, initial_void_ratio, drainage, method, in_situ_stress, device, gamma_w
        As for `from_increments`. The height is the specimen's before the first step.
    temperature, diameter, mass, dry_mass, final_mass, specific_gravity
        As for `from_increments`.

    Returns
    -------
    Reduction
        A table with a row for each increment, and the parameters of the compression curve.

    Examples
    --------
    >>> import consolidation as cs
    >>> t = np.arange(0, 6 * 86400, 10.0)
    >>> stress = 25 * 2 ** (t // 86400)
    >>> sizes = [0.21, 0.12, 0.13, 0.92, 0.95, 0.94]
    >>> degrees = [cs.series.step_degree((t - day * 86400) / 2000) for day in range(6)]
    >>> test = from_log(t, stress, np.dot(sizes, degrees) / 1000, height=0.02)
    >>> print(test.table.stress, test.table.t50.round())
    [ 25.  50. 100. 200. 400. 800.] [393. 393. 393. 393. 393. 393.]
    """
    with collecting() as reasons:
        steps = split(t, stress, settlement, initial_stress=initial_stress, min_step=min_step)
    return reduce(
        steps,
        [()] * len(steps),
        reasons,
        height=height,
        initial_void_ratio=initial_void_ratio,
        drainage=drainage,
        method=method,
        in_situ_stress=in_situ_stress,
        device=device,
        gamma_w=gamma_w,
        temperature=temperature,
        diameter=diameter,
        mass=mass,
        dry_mass=dry_mass,
        final_mass=final_mass,
        specific_gravity=specific_gravity,
    )
