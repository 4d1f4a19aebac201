"""Müthing's (2017) cyclic tests, simulated on a `ClayLayer` and then reduced as hers were."""

import dataclasses
import warnings

import numpy as np

import consolidation as cs
from consolidation.units import mm

from .monotonic import AREA, COMPLIANCE, DIAMETER, K0, MU, SEAL
from .row import given, prediction

READINGS = 24  # in a cycle
# One coarse run. A tol of 4e-3 takes five times as long, and moves a row by up to 2 %, or the
# friction by 0.4 % of the load.
TOL = 0.5


def _specimen(e0, law, permeability, at_void_ratio, Ck, **others):
    """A specimen under the seating load, in her cell."""
    return cs.nonlinear.ClayLayer(
        thickness=20 * mm,
        initial_stress=10,
        void_ratio=e0,
        permeability=permeability * 10 ** ((e0 - at_void_ratio) / Ck),
        Ck=Ck,
        base_storage=COMPLIANCE / AREA,
        large_strain=True,
        **law,
        **others,
    )


def _straight(e100, Cc, unloading_modulus):
    """The void ratio at 10 kPa and the two slopes, from the results of load steps."""
    return e100 + Cc, {"Cc": Cc, "Cr": np.log(10) * 100 * (1 + e100) / unloading_modulus}


# Kaolin's k and Ck are from table 7.2. Onsøy clay's Ck is half its void ratio (her eq. 2.33).
KAOLIN = _specimen(*_straight(1.08, 0.30, 30e3), permeability=1e-8, at_void_ratio=1.5, Ck=0.55)
ONSOY = _specimen(*_straight(1.28, 0.40, 60e3), permeability=4e-10, at_void_ratio=1, Ck=0.84)

# With hysteresis, an unloading by x log cycles swells the clay by Δe = a·x + b·x². Kaolin has a
# modulus of 100 MPa from 400 to 200 kPa, where e = 0.9, and Cr = 0.066 from 400 to 10 kPa.
_X = np.log10([2, 40])
_A, _B = np.linalg.solve(np.c_[_X, _X**2], [1.9 * 200 / 100e3, 0.066 * _X[1]])
HYSTERETIC = dataclasses.replace(
    KAOLIN, Cc=None, Cr=None, law=cs.laws.Bjerrum(0.30 / 2.38, _A / 2.38, hysteresis=_B / 2.38)
)


def _natural_onsoy():
    """From her natural void ratio to yield at 70 kPa, and then towards the reconstituted line.

    The yield stress is 4.7 times the stress on that line (her section 7.1.1), and the excess of
    void ratio is taken to fall as 1/stress. In unloading, the clay has the kaolin's a, and the b
    that gives the reconstituted clay's Cr of 0.045.
    """
    stress, e0, b = np.geomspace(70, 280, 7), 1.77, (0.045 - _A) / _X[1]
    e = 1.28 - 0.4 * np.log10(stress / 100) + 0.4 * np.log10(4.7) * 70 / stress
    table = np.r_[10, stress], np.r_[0, e0 - e] / (1 + e0)
    law = cs.laws.Tabulated(*table, RR=_A / (1 + e0), hysteresis=b / (1 + e0))
    return _specimen(e0, {"law": law}, 4e-10, at_void_ratio=1, Ck=1.4)


class _Test:
    """One simulated record, reduced."""

    def __init__(self, clay, period, t, load, u, settlement):
        specimen = {"height": clay.thickness, "initial_void_ratio": clay.void_ratio}
        # The reduction notices the compliance. She did not allow for it, so neither do we.
        with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
            self.whole = cs.cycles.reduce(
                t, clay.initial_stress + load, u, settlement, period=period, **specimen
            )
        table = self.whole.table
        self.largest_u = table.pore_pressure_max.max() / load.max()
        self.first_du, self.last_du = table.pore_pressure_amplitude[[0, -1]] / load.max()
        self.last_de, self.last_e = table.void_ratio_amplitude[-1], table.void_ratio_mean[-1]
        self._mean = np.log10(table.start + period / 2), table.void_ratio_mean

    def C_alpha(self, start):
        """The secant of the mean void ratio against log t, from `start` (s) on (her eq. 8.8)."""
        x, first = self._mean[0], np.log10(start)
        return (np.interp(first, *self._mean) - self.last_e) / (x[-1] - first)


def _tests(clay, amplitudes, period=120, cycles=100):
    """A test for each amplitude. They are solved together, which costs little more than one."""
    load = cs.Haversine(np.array(amplitudes)[:, None], period)
    t = np.arange(cycles * READINGS + 1) * period / READINGS
    u, settlement = (
        clay.pore_pressure(load, clay.thickness, t, tol=TOL),
        clay.settlement(load, t, tol=TOL),
    )
    return [_Test(clay, period, t, *record) for record in zip(load(t), u, settlement, strict=True)]


def rows():
    yield given("Kaolin's $C_c$", "7.1.1", 0.30, KAOLIN.Cc)
    yield given("Its $C_r$, from the modulus of 30 MPa in unloading", "7.1.5", 0.016, KAOLIN.Cr)
    yield given("Its $k$ at the start (m/s)", "Table 7.2", (1e-9, 1e-8), KAOLIN.permeability)
    reference, light, heavy = _tests(KAOLIN, [100, 50, 350])
    yield from _reference(reference)
    yield from _friction()
    yield from _other_models()
    yield from _other_loads(KAOLIN, "Kaolin", light, heavy)
    reference, light, heavy = _tests(HYSTERETIC, [100, 50, 350])
    yield from _stationary("With hysteresis, 100 kPa", reference)
    yield from _other_loads(HYSTERETIC, "With hysteresis", light, heavy)
    yield from _reconstituted_onsoy()
    yield from _natural()


_DU, _DE = r"stationary $\Delta u$ over load", r"stationary $\Delta e$"
_RATIO = r"stationary over first $\Delta e$"
_CV = "$c_v$ of the mean curve (m²/s)"
_STATIONARY = 4100  # s: the end of consolidation in her table 8.1


def _compared(name, cause, *rows):
    """Predictions. Those that disagree are explained under the heading `cause`."""
    for quantity, *rest in rows:
        row = prediction(f"{name}: {quantity}", *rest)
        yield row if row.agrees else dataclasses.replace(row, cause=cause)


def _reference(test):
    whole = test.whole
    for quantity, *rest in [
        ("Kaolin, 100 kPa and 120 s: largest $u$ over load", "8.4.1", (0.94, 0.98), test.largest_u),
        (r"The same: first $\Delta u$ over load", "8.6", (0.9, 1), test.first_du),
        ("The same: final $e$", "8.3.2, table 8.1", 1.07, test.last_e),
        (f"The same: {_CV}", "8.3.3", (1e-7, 2e-7), whole.cv),
        ("The same: overall stiffness (kPa)", "8.3.5", 700, whole.overall_stiffness),
    ]:
        yield prediction(quantity, *rest)
    yield from _stationary("The same", test)
    [creeping] = _tests(dataclasses.replace(KAOLIN, C_alpha=0.01), [100])
    for name, run, cause in [("without creep", test, "Cyclic creep"), (_CREEP, creeping, "")]:
        quantity = rf"The same: cyclic $C_\alpha$, {name}"
        yield prediction(quantity, "8.3.7", (0.02, 0.03), run.C_alpha(_STATIONARY), cause)


_CREEP = r"with $C_\alpha$ = 0.01 from load steps"


def _stationary(name, test):
    yield from _compared(
        name,
        "Hysteresis",
        (_DU, "8.4.2", (0.2, 0.4), test.last_du),
        (_DE, "8.3.4", (0.0075, 0.018), test.last_de),
        (_RATIO, "8.3.4", 0.15, test.whole.settlement_dissipation),
        ("stationary stiffness (MPa)", "8.3.5", 30, test.whole.equivalent_stiffness / 1e3),
    )


def _friction():
    """The reference test in the whole cell. Its friction is steady after 50 cycles."""
    cell = cs.device.Oedometer(DIAMETER, 20 * mm, compliance=COMPLIANCE, K0=K0, mu=MU, seal=SEAL)
    clay, t = dataclasses.replace(KAOLIN, base_storage=0), np.arange(0, 50 * 120 + 1, 2.0)
    raw = cell.simulate(clay, cs.Haversine(100, 120), t, tol=TOL)
    table = cs.cycles.reduce(raw.t, raw.stress, base_stress=raw.base_stress, period=120).table
    peak, trough = table.loading_friction, -table.unloading_friction
    seating = raw.stress[0] - raw.base_stress[0]
    _, pressed, released = SEAL([10, 110, 10], initial_stress=10)
    yield from _compared(
        "Its friction (% of load)",
        "Cyclic friction",
        ("first peak", "8.2", 2, peak[0]),
        ("first trough", "8.2", (8, 10), trough[0]),
        ("first peak, if zeroed at seating", "8.2", 2, peak[0] - seating),
        ("first trough, if zeroed at seating", "8.2", (8, 10), trough[0] + seating),
        ("last peak", "8.2", 10, peak[-2]),
        ("last trough", "8.2", (8, 10), trough[-2]),
        ("a whole cycle", "8.2", (15, 18), peak[-2] + trough[-2]),
        ("a whole cycle, from the seal alone", "8.2", (15, 18), pressed - released),
    )


def _other_models():
    changes = {
        "base_storage": [[0], [KAOLIN.base_storage], [0]],
        "Cr": [[KAOLIN.Cr], [0.066], [KAOLIN.Cr]],
        "saturation": [[1], [1], [0.97]],  # her table 7.2
    }
    rigid, soft, gassy = _tests(dataclasses.replace(KAOLIN, **changes), [100] * 3)
    gas = "a rigid base and a saturation of 0.97"
    for name, test in [("$C_r$ = 0.066", soft), ("a rigid base", rigid), (gas, gassy)]:
        yield from _compared(
            f"With {name}", "Choice of model", (_DU, "8.4.2", (0.2, 0.4), test.last_du)
        )
    yield prediction("The same: largest $u$ over load", "8.4.1", (0.94, 0.98), gassy.largest_u)


def _other_loads(clay, name, light, heavy):
    [slow] = _tests(clay, [100], period=1200, cycles=30)
    stiffening = heavy.whole.equivalent_stiffness / light.whole.equivalent_stiffness
    yield from _compared(
        name,
        "Hysteresis",
        (f"{_DU}, 50 kPa", "8.4.2", 0.4, light.last_du),
        (f"{_DU}, 350 kPa", "8.4.2", 0.2, heavy.last_du),
        (f"{_DE}, 50 kPa", "8.3.4", 0.0075, light.last_de),
        (f"{_DE}, 350 kPa", "8.3.4", 0.018, heavy.last_de),
        (f"{_DE}, 1200 s", "8.3.4", 0.018, slow.last_de),
        (f"{_RATIO}, 350 kPa", "8.3.4", 0.15, heavy.whole.settlement_dissipation),
        (f"{_RATIO}, 1200 s", "8.3.4", 0.15, slow.whole.settlement_dissipation),
        ("stationary stiffness, 350 over 50 kPa", "8.3.5", 2, stiffening),
    )


def _reconstituted_onsoy():
    whole = _tests(ONSOY, [100], cycles=200)[0].whole
    yield from _compared(
        "Reconstituted Onsøy clay",
        "Natural and reconstituted clay",
        (_RATIO, "8.3.4", 0.08, whole.settlement_dissipation),
        (_CV, "8.3.3", (2e-8, 2.6e-8), whole.cv),
        ("overall stiffness (kPa)", "8.3.5", 800, whole.overall_stiffness),
        ("stationary stiffness (MPa)", "8.3.5", 70, whole.equivalent_stiffness / 1e3),
    )


def _natural():
    below, above, heavy = tests = _tests(_natural_onsoy(), [50, 100, 200], cycles=200)
    yield from _compared(
        "Natural Onsøy clay",
        "Natural and reconstituted clay",
        ("largest $u$ over load", "8.4.1", (0.7, 0.8), [test.largest_u for test in tests]),
        (f"{_DU}, 200 kPa", "8.4.2", 0.2, heavy.last_du),
        (f"{_CV}, 50 kPa", "8.3.3", 2e-7, below.whole.cv),
        (f"{_CV}, 100 kPa", "8.3.3", 1e-8, above.whole.cv),
    )
