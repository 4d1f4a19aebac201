"""Xie and Leo's layer against mpmath, and against the large-strain equation on a grid."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import consolidation as cs
from consolidation._base.records import Record, frozen
from consolidation._clay.laws import Law
from consolidation.nonlinear import ClayLayer, XieLeo
from tests.diffusion import diffuse

MUD = XieLeo(2.5e-8, 10, 0.004)


def test_the_known_settlement_and_base_pressure():
    assert abs(MUD.settlement(cs.Step(100), 1e9) - 1.853571) < 5e-7
    assert abs(MUD.pore_pressure(cs.Step(100), 10, 1e9) - 72.629354) < 5e-7
    assert_allclose(MUD.final_settlement(cs.Step(100)), 10 * (1 - np.exp(-0.4)), rtol=1e-15)


@pytest.mark.parametrize("q", [1e-9, 100, 700, -100])
def test_a_step_matches_mpmath_at_all_times(q):
    T, Z = np.array([0, 1e-12, 1e-3, 0.25, 3]), np.array([[1e-6], [1.0]])
    with mp.workdps(30):
        rise = mp.expm1(mp.mpf(0.004) * q)
        u = np.vectorize(lambda x: float(mp.log1p(rise * x) / 0.004))(
            cs.reference.step_pressure(Z, T, digits=18)
        )
    given = cs.Step(q), 10 * Z, T * 4e9
    assert_allclose(MUD.pore_pressure(*given), u, rtol=0, atol=1e-14 * abs(q))
    assert_allclose(MUD.effective_stress(*given), q - u, rtol=0, atol=1e-14 * abs(q))


@pytest.mark.parametrize(("mv", "tol"), [(1e-9, 1e-8), (0.4, 1e-8), (3.0, 1e-4), (-2.0, 1e-5)])
def test_a_ramp_is_within_tol_of_its_laplace_transform(mv, tol):
    def strain(t):  # under a load that rises at unit rate for ever; `mv` has the load's sign
        def transform(s):
            return mv / (s * (s + mv)) * mp.cosh(0.9 * mp.sqrt(s)) / mp.cosh(mp.sqrt(s))

        return mp.invertlaplace(transform, t, method="talbot")

    t = [1e-3, 0.3, 1.0]
    exact = [float(-mp.log1p(-strain(x)) / abs(mv)) for x in t]
    ours = XieLeo(1, 1, abs(mv)).effective_stress(cs.Ramp(np.sign(mv), 1), 0.1, t, tol=tol)
    assert_allclose(ours, exact, rtol=0, atol=tol)


@pytest.mark.slow
@pytest.mark.parametrize(
    "load", [cs.Ramp(60, 0.1) - cs.Step(30).delay(0.2), cs.Haversine(50, 0.07)]
)
def test_it_solves_the_equation_of_large_strains(load):
    # With w = (1 + e)/(1 + e₀): ∂w/∂t = ∂/∂z((k/γw)/w · ∂u/∂z), and k = k₀·w².
    def rate(time, gain, flow):
        total = load(time)
        return -flow(total - gain, lambda u: np.exp(-0.02 * (total - u))) / np.exp(-0.02 * gain)

    t, layer = np.array([0.04, 0.15, 0.33]), XieLeo(1, 1, 0.02)
    z, gain = diffuse(rate, lambda z: 0 * z, t)
    assert_allclose(layer.effective_stress(load, z[:, None], t, tol=1e-5), gain, atol=0.03)
    assert_allclose(layer.settlement(load, t, tol=1e-5), -np.expm1(-0.02 * gain).mean(0), rtol=3e-4)


@pytest.mark.parametrize("load", [cs.Step, lambda q: cs.Step(q) - cs.Step(9).delay(0.1), cs.Ramp])
def test_every_parameter_broadcasts(load):
    def results(cv, thickness, mv, q):
        layer, applied = XieLeo(cv, thickness, mv, "both"), load(q, *[0.1] * (load is cs.Ramp))
        return (
            layer.pore_pressure(applied, 0.3, 0.2, tol=1e-5),
            layer.effective_stress(applied, 0.3, 0.2, tol=1e-5),
            layer.outflow(applied, 0.2, tol=1e-5),
            layer.time_to_degree(applied, 0.7, tol=1e-5),
        )

    given = np.ix_([1.0, 2.0], [1.0, 3.0], [0.001, 0.01], [20.0, 80.0])
    together = np.array(results(*given))
    for index in (0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 1, 1):
        alone = results(*(x.flat[i] for x, i in zip(given, index, strict=True)))
        assert_allclose(together[:3, *index], alone[:3], rtol=1e-9)
        assert_allclose(together[3, *index], alone[3], rtol=1e-5)  # along other chords


@frozen
class Exponential(Law):
    """Xie and Leo's soil: a natural strain of mv·Δσ′, of which the share `elastic` is recovered."""

    mv: float
    elastic: float
    _natural = True

    def _elastic(self, initial):
        size = self.mv * self.elastic * initial
        return lambda x: (size * np.expm1(x), size * np.exp(x))

    def _plastic(self, past):
        size = self.mv * (1 - self.elastic) * past
        return lambda y: (size * np.expm1(y), size * np.exp(y))


@frozen
class SquareOfVolume(Record):
    """k = k₀·((1 + e)/(1 + e₀))² with e₀ = 4, and the c_v of `MUD`."""

    def permeability(self, void_ratio):
        return 2.5e-8 * 0.004 * 9.81 * ((1 + void_ratio) / 5) ** 2


def solver_errors(load, elastic, drainage, tol, large_strain=True):
    """The solver's largest errors, relative to the largest settlement and the largest load."""
    exact = XieLeo(2.5e-8, 10, 0.004, drainage)
    soil = {"law": Exponential(0.004, elastic), "permeability": SquareOfVolume(), "void_ratio": 4}
    clay = ClayLayer(10, initial_stress=30, drainage=drainage, large_strain=large_strain, **soil)
    t, z = np.geomspace(1e7, 2e10, 25), np.linspace(0, 10, 21)[:, None]
    s, u = exact.settlement(load, t, tol=1e-7), exact.pore_pressure(load, z, t, tol=1e-7)
    return (
        np.abs(clay.settlement(load, t, tol=tol) - s).max() / s.max(),
        np.abs(clay.pore_pressure(load, z, t, tol=tol) - u).max() / load(t).max(),
    )


@pytest.mark.parametrize("tol", [1e-3, pytest.param(1e-4, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("load", "elastic", "drainage"),
    [
        (cs.Step(100), 0.2, "top"),
        (cs.Ramp(300, 5e8), 0.2, "both"),  # a strain of 70 %
        (cs.Step(200) - cs.Step(150).delay(1e9), 1.0, "top"),
    ],
)
def test_the_solvers_large_strains_are_within_tol(load, elastic, drainage, tol):
    assert max(solver_errors(load, elastic, drainage, tol)) < tol


def test_the_solver_misses_by_far_without_large_strains():
    assert min(solver_errors(cs.Step(100), 0.2, "top", 1e-3, large_strain=False)) > 0.05


def test_bad_parameters_are_refused_by_name():
    for call, message in (
        (lambda: XieLeo(0, 10, 0.004), "cv = 0"),
        (lambda: XieLeo(1, -1, 0.004), "thickness = -1"),
        (lambda: XieLeo(1, 10, np.nan), "mv = nan"),
        (lambda: XieLeo(1, 10, 0.004, "none"), "drainage"),
        (lambda: XieLeo([1, 2], 10, [1, 2, 3]), "broadcast"),
        (lambda: XieLeo(1, 10, 4).settlement(cs.Step(100), 1), "mv is in 1/kPa"),
        (lambda: XieLeo(1, 10, 4).pore_pressure(cs.Haversine(1e3, 1), 1, 1), "mv is in 1/kPa"),
        (lambda: MUD.degree(None, 1, initial=(0, 1)), "same at both faces"),
    ):
        with pytest.raises(cs.InputError, match=message):
            call()
