"""An object of every public class, and every kind of file that is written, from simulated data."""

from dataclasses import replace
from importlib.resources import files
from io import StringIO

import numpy as np

import consolidation as cs
from consolidation.units import day

FILL = cs.History(np.array([0, 20, 80, 100]) * day, [0, 40, 40, 80])
READ_AT = 60 * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])


def noise(size, count):
    return np.random.default_rng(0).normal(0, size, count)


def influence(z):
    return 1 / (1 + 0.01 * z)


def grounds():
    soil = cs.Soil.hybrid(2000, 5e-9, 0.5, 1e-4)
    layer = cs.Layer(cs.Soil.from_cv(1e-7, 900), 2, eta=10)
    drains = cs.drains.Drains(1.5, 0.066, "triangular", smear_diameter=0.2, smear_ratio=3)
    creeping = cs.Stratum(layer.soil, 3, ch=2e-7, creep_modulus=4000, creep_time=1e8)
    strata = [cs.Stratum(soil, 2), creeping]
    clay = cs.settlement.Deposit(8, 15.5, void_ratio=1.8, Cc=0.7, Cr=0.08, POP=15, cv=5e-8)
    sand = cs.settlement.Deposit(1.5, 19, modulus=2e4, cv=0.01)
    strip = cs.strip.Ground(8, Ev=3e3, Eh=4.5e3, Gv=1.2e3, nu_v=0.25, nu_h=0.2, kx=4e-9, kz=1e-9)
    yield from (soil, layer, drains, creeping, clay, strip, strip.stiffness)
    yield from (cs.Step(50), cs.Ramp(50, 1e5), cs.Haversine(100, 120, 30), FILL)
    yield cs.Periodic.square(10, 600)
    yield (2 * cs.Step(50) + cs.Haversine(5, 1e4)).delay(100) - cs.Ramp(10, 1e3)
    yield cs.Layer(cs.Soil.from_cv([1e-7, 2e-7], 900), 2, "both")
    yield cs.Profile(strata, "both", drains=drains)
    yield cs.Profile(strata, influence=influence)
    yield cs.settlement.Site([sand, clay], water_table=1, drains=drains, influence=influence)
    yield cs.nonlinear.DavisRaymond(1e-7, 2, initial_stress=10, Cc=0.4, void_ratio=1.5)
    yield cs.nonlinear.XieLeo(2.5e-8, 10, 0.004)
    yield cs.nonlinear.VaryingCv(cs.Layer(soil, 2), [0, 1e6], [1e-7, 1e-6])
    yield cs.strip.MandelSlab(soil, 2, poisson_ratio=0.2)
    yield cs.strip.CryerSphere(soil, 2, poisson_ratio=0.2)
    yield strip.peak(cs.Step(50), 0, 8, half_width=4)
    yield strip.effective_stress(cs.Step(50), 4, 2, 1e7, half_width=4)
    yield cs.series.truncation(cs.series.step_pressure, 0.5, 0.2)


def whole_test():
    sizes = np.array([0.2, 0.14, 0.26, 0.88, 1.0, 0.98, -0.22]) * 1e-3
    T = READ_AT / np.array([[900], [1000], [1300], [2600], [2100], [1700], [700]])
    settlement = sizes[:, None] * (cs.series.step_degree(T) + 0.02 * np.log10(1 + T**2))
    return cs.incremental.from_increments(
        [(READ_AT, readings) for readings in settlement],
        [25, 50, 100, 200, 400, 800, 200],
        height=0.02,
        initial_void_ratio=1.3,
        in_situ_stress=60,
    )


def oedometer_tests():
    test = whole_test()
    step, curve = test.steps[3], test.curve
    results = cs.cv.compare(step.time, step.settlement, drainage_length=0.01)
    yield from (test, test.table, step, results, results.least_squares, results.log_time)
    yield from (curve, curve.preconsolidation())
    for law in ("ohde", "logarithmic", "exponential"):
        yield from (curve.stiffness(law), curve.stiffness(law).law)
    yield cs.compression.Intrinsic.from_liquid_limit(0.55, specific_gravity=2.7)
    laws = cs.correlations
    yield laws.fit_permeability([1.45, 1.31, 1.16, 1.02], [2.1e-9, 1.2e-9, 7.9e-10, 4.4e-10])
    yield from (
        laws.Taylor(1e-9, 0.6, reference_void_ratio=1.2),
        laws.Power(1e-9, 4),
        laws.Samarasinghe(1e-9, 4),
    )
    yield from (laws.KozenyCarman(1e-9), laws.Cluster(1e-9, 0.5))
    t = np.linspace(0, 72000, 121)
    strain = 0.01 * t / 3600
    effective = 50 * (1 - strain) ** -14
    u = 0.08 * effective * (1 - strain) * -np.expm1(-t / 400)
    stress = effective + 2 / 3 * u
    yield cs.crs.reduce(t, stress, 0.02 * strain, u, height=0.02, initial_void_ratio=1.5)


def devices():
    device, soil = cs.device, cs.Soil.from_cv(2e-7, 5000)
    ring = device.Ring(0.07, 0.0007, 200e6, loaded_height=0.02)
    seal, frame = device.SealFriction(5, 0.025), device.SelfDeformation(1e-3 / 17, 0.25)
    cell = device.Oedometer(
        0.07, 0.02, compliance=1e-9, K0=0.6, mu=0.35, seal=seal, self_deformation=frame, ring=ring
    )
    t = np.r_[-1, np.geomspace(1, 3e4, 40)]
    scatter = {"settlement": 1e-6, "pore_pressure": 0.3}
    raw = cell.simulate(soil, cs.Step(200), t, initial_stress=200, noise=scatter, seed=0)
    clean = cell.correct(**raw, initial_stress=200, initial_void_ratio=1.2)
    yield from (cell, ring, seal, frame, clean, clean.fit(), device.base_peak(15))
    u = cs.Layer(soil, 0.02, eta=15).pore_pressure(cs.Step(100), 0.02, t[1:]) + noise(0.3, 40)
    yield device.fit_base_pressure(t[1:], u, load=100, height=0.02)
    yield device.perloff_rule(t[1:], u, load=100, height=0.02)
    yield ring.calibrate([0, 100, 200, 400], [2e-6, 28e-6, 55e-6, 106e-6])
    yield device.Bridge("full", 2)
    yield device.check_proportions(diameter=0.05, height=0.03)
    yield device.SelfDeformationTable([0, 100, 400, 0], [0, 1e-4, 2.5e-4, 0.5e-4])


def cyclic_tests():
    layer, load = cs.Layer(cs.Soil.from_cv(4e-7, 2000), 0.02), cs.Haversine(100, 600)
    t = np.arange(0, 7200, 20)
    u = layer.pore_pressure(load, 0.02, t) + noise(0.3, len(t))
    s = layer.settlement(load, t) + noise(1e-6, len(t))[::-1]
    yield cs.phase.fit(t, load(t), u, drainage_length=0.02, settlement=s)
    yield cs.cycles.reduce(t, load(t), u, s, height=0.02)
    yield cs.phase.pressure(1.0)
    yield cs.phase.from_lead(0.5, period=720, drainage_length=0.02, equivalent_stiffness=3300)
    yield cs.phase.Calibration([0.1, 0.4, 2], [0.02, 0.4, 0.9])


def forecasts():
    t = np.arange(0, 365, 10) * day
    s = cs.Layer(cs.Soil.from_cv(1.3e-7, 600), 5, "both").settlement(FILL, t) + noise(0.002, len(t))
    yield cs.settlement.fit(t, s, FILL)
    yield cs.settlement.fit(t, s, FILL, offset=True)
    yield cs.settlement.asaoka(t, s, start=100 * day)
    yield cs.settlement.hyperbolic(t, s, start=100 * day)


def peats():
    peat = cs.peat
    path = peat.RECONSTITUTED.undrained([0, 0.05, 0.1], p0=34, pc0=34, e0=6.87)
    yield from (peat.RECONSTITUTED, peat.RECONSTITUTED_HYPOPLASTIC, peat.CH4, path)
    yield peat.FibreReinforced(peat.RECONSTITUTED, 50, 0.3)
    yield peat.undrained_failure(path.p, path.q)
    yield peat.natural_strains(0.04, 5e-5, initial_height=0.05, initial_volume=6e-5)


def readings():
    io = cs.io
    yield io.read_increment(StringIO("time (min),settlement (mm),Note\n0,0,\n1,0.2,\n4,0.4,a"))
    yield io.read_curve(StringIO("stress (kPa),void ratio\n25,1.2\n50,1.1\n100,1.0"))
    yield io.read_log(StringIO("time_s,stress_kPa,u_kPa,Hoop strain (µε)\n0,100,0,0\n1,150,41,18"))
    yield io.read_monitoring(StringIO("Date,Settlement (cm)\n30 Oct 2024,0\n1 Nov 2024,2.5"))
    yield io.Specimen.from_result(whole_test(), location="007", depth=4.2)


def non_linear_grounds():
    area, load = cs.settlement.Footprint, cs.Ramp(60, 45 * day)
    soil = {"void_ratio": 1.8, "Cc": 0.7, "Cr": 0.08, "C_alpha": 0.025, "permeability": 1e-9}
    clay = cs.Deposit(8, 15.5, POP=15, Ck=0.9, kh=2e-9, **soil)
    sand = cs.Deposit(1.5, 19, modulus=2e4, drained=True)
    drains = cs.Drains(1.5, 0.066, "square", length=6, installed=10 * day)
    yield from (clay, sand, drains, cs.Water(cs.Ramp(-60, day), at=("top", "drains")))
    yield area.strip(load, half_width=4, x=1)
    yield area.rectangle(load, width=4, length=6) + area.circle(load, radius=3, x=9).delay(day)
    yield cs.Site([sand, clay], water_table=1, drainage="both")
    yield cs.Linear(30, [6, 8])
    graded = replace(clay, POP=cs.Linear(30, 6), excess_pressure=cs.Linear(0, 5), name="clay")
    yield cs.Site([graded, replace(sand, head=0)], water_table=1).below(2)
    yield area.section(load, [-9, -2, 4, 8], [0, 1, 1, 0], depth=1)
    yield cs.Site([clay], water_table=1, drains=drains, creep="isotache", submerging=True)
    yield cs.nonlinear.ClayLayer(2, initial_stress=20, preconsolidation=40, **soil)
    yield cs.nonlinear.ClayLayer(2, initial_stress=20, void_ratio=1.5, Cc=0.4, Cr=0.05, cv=1e-7)
    laws = cs.laws.Bjerrum(0.2, 0.02, 0.01, hysteresis=0.01), cs.laws.DenHaan(0.02, 0.2, 0.01)
    yield from (*laws, cs.laws.Janbu(20, 150, 0.5), cs.laws.Tabulated([50, 100], [0, 0.1], 0.02))
    yield cs.nonlinear.ClayLayer(2, initial_stress=20, law=laws[0], permeability=1e-9)
    t = np.arange(10, 365, 15) * day
    site = cs.Site([clay], water_table=1, drainage="both", creep="isotache")
    yield cs.settlement.fit(t, 1.1 * site.settlement(load, t) + noise(2e-3, 24), load, profile=site)


def tests_from_files():
    (test,) = cs.io.read_tests(files("consolidation") / "samples" / "oedometer.csv")
    yield from (test, test.reduce(in_situ_stress=33).fit_clay())
    yield from cs.io.read_tests(StringIO("stress (kPa),void ratio\n25,1.2\n50,1.1\n100,1.0"))
    rows = [
        f"{1e5 * i + t},{25 * 2**i},{0.5 * (i + cs.series.step_degree(t / 2e3)):.4f}"
        for i in range(4)
        for t in READ_AT
    ]
    yield from cs.io.read_tests(StringIO("\n".join(["time (s),stress (kPa),dial (mm)", *rows])))
    yield cs.device.Oedometer(0.075, 0.02, drainage="both")


def objects():
    yield from (cs.InputError("simulated"), cs.FitWarning("simulated"))
    for family in (grounds, oedometer_tests, devices, cyclic_tests, forecasts, peats, readings):
        yield from family()
    yield from (kind("simulated") for kind in (cs.FileWarning, cs.RecordWarning, cs.ModelWarning))
    yield cs.SolverError("simulated")
    yield from non_linear_grounds()
    yield from tests_from_files()


def write_files(folder):
    test = whole_test()
    labels = cs.Table({"label": ["=A1", "007", 'a "b", c'], "k": [1e-9, np.nan, 3]}, {"k": "m/s"})
    cs.io.write_csv(folder / "test.csv", test)
    cs.io.write_csv(folder / "german.csv", test, delimiter=";", decimal=",")
    cs.io.write_csv(folder / "labels.csv", labels, delimiter="\t")
    specimens = [
        cs.io.Specimen.from_result(test, location="007", depth=4.2, description='Soft "blue" clay'),
        cs.io.Specimen.from_result(test, location="BH2", depth=6.0),
    ]
    cs.io.write_ags(folder / "site.ags", specimens, project="Simulated")
