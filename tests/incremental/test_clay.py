"""`fit_clay` is checked on tests simulated here by the method of lines, apart from its solver."""

import functools
import pickle
import runpy
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import consolidation as cs
from benchmarks import clay_fits
from consolidation._base.warnings import collecting
from consolidation.units import GAMMA_W, day, year
from tests.support import MEASURED, ROOT, approx, needs_measured_data

HEIGHT, E0 = 0.02, 2.0
TRUE = {
    "CR": 0.25,
    "RR": 0.03,
    "CA": 0.01,
    "preconsolidation": 60.0,
    "permeability": 2e-9,
    "Ck_strain": 0.3,
    "initial_stress": 8.0,
}
STRESS = (20, 40, 80, 160, 320, 80)
T = 60 * np.array([0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
EXAMPLE = ROOT / "docs" / "examples" / "fit_whole_test.py"


@functools.cache
def solved():
    """Settlement against the time in each increment, for a specimen that drains at both faces."""
    CR, RR, CA, yields, k0, Ck, start = TRUE.values()
    dz = np.diff(np.linspace(0, 1, 17) ** 1.6) * HEIGHT / 2

    def change(_, state, stress):
        strain, creep = state.reshape(-1, 2).T
        x = (strain - creep) / RR
        rate = 10 ** np.minimum(((x + np.log10(start / yields)) * (CR - RR) - creep) / CA, 20)
        half = dz / 2 * (1 - strain) * GAMMA_W / (k0 * 10 ** (-strain / Ck))
        u = stress - start * 10 ** np.minimum(x, 5)
        upward = np.r_[np.diff(u, prepend=0) / (half + np.r_[0, half[:-1]]), 0]
        return np.column_stack([-np.diff(upward) / dz, CA / np.log(10) / day * rate]).ravel()

    state, curves = np.zeros(2 * len(dz)), []
    for stress in STRESS:
        options = {"rtol": 1e-6, "atol": 1e-9, "lband": 3, "uband": 3, "dense_output": True}
        path = solve_ivp(change, (0, day), state, "LSODA", args=(stress,), **options)
        curves.append(lambda t, path=path: 2 * dz @ (path.sol(t)[::2] - path.y[::2, :1]))
        state = path.y[:, -1]
    return curves


def readings(count=None):
    return np.array([curve(T) for curve in solved()[:count]])


def reduced(settlement, stress=STRESS, **options):
    options = {"height": HEIGHT, "drainage": "both"} | options
    with collecting():
        increments = [(T, row) for row in settlement]
        return cs.incremental.from_increments(increments, stress[: len(settlement)], **options)


@functools.cache
def fitted():
    """Of the test in a device that deforms, which must be corrected first."""
    bending, lines = 1e-6, []  # m/kPa
    device = cs.device.Oedometer(
        0.07, HEIGHT, drainage="both", self_deformation=cs.device.SelfDeformation(bending, 1)
    )
    raw = readings() + bending * np.diff(STRESS, prepend=8)[:, None] * (T > 0)
    test = reduced(raw, device=device, initial_stress=8, initial_void_ratio=E0)
    return test.fit_clay(progress=lines.append), lines


def assert_recovered(fit, rel, names=tuple(TRUE)):
    for name in names:
        assert getattr(fit, name) == approx(TRUE[name], rel=rel, abs=0), name


@pytest.mark.slow
def test_all_seven_parameters_are_recovered_through_a_device_that_deforms():
    fit, lines = fitted()
    assert_recovered(fit, 0.02)
    assert fit.misfit < 1e-3 and fit.warnings == ()
    assert (fit.Cc, fit.Cr, fit.C_alpha, fit.Ck) == approx((0.75, 0.09, 0.03, 0.9), rel=0.02)
    assert len(lines) > 2 and all("misfit" in line for line in lines)


@pytest.mark.slow
def test_the_fit_answers_like_the_others():
    fit, _ = fitted()
    low, high = fit.interval("Cc")
    assert low < fit.Cc < high
    assert fit.errors["Cc"] == fit.Cc_error == approx(3 * fit.CR_error)
    ends = np.cumsum(readings()[:, -1])
    assert fit.predict(day * np.arange(1, 7)) == approx(ends, abs=5e-6)
    assert (fit.layer.void_ratio, fit.layer.Cc, fit.layer.drainage) == (E0, fit.Cc, "both")
    assert pickle.loads(pickle.dumps(fit)) == fit


@pytest.mark.slow
def test_a_noisy_log_with_ramps_a_spike_and_no_void_ratio_is_fitted():
    t, rng = np.arange(0, 6 * day, 5.0), np.random.default_rng(0)
    since = np.clip(t - 600 - day * np.arange(6)[:, None], 0, day)
    settlement = sum(curve(own) for curve, own in zip(solved(), since, strict=True))
    stress = 8 + np.diff(STRESS, prepend=8) @ np.clip(
        (t - 595 - day * np.arange(6)[:, None]) / 10, 0, 1
    )
    settlement = settlement + rng.normal(0, 2e-6, len(t))
    settlement[40000] += 1e-3
    with collecting():
        fit = cs.incremental.from_log(t, stress, settlement, height=HEIGHT).fit_clay()
    assert_recovered(fit, 0.05)
    assert np.isnan(fit.Cc) and "Cc" not in fit.errors and "nan" not in repr(fit)
    assert fit.table.rows < 300


@pytest.mark.slow
def test_the_same_readings_as_columns_give_the_same_clay():
    s, t = readings(), T + day * np.arange(6)[:, None]
    s = s + np.r_[0, np.cumsum(s[:-1, -1])][:, None]
    columns = np.array([t.ravel(), np.repeat(STRESS, len(T)), s.ravel()])
    options = {"height": HEIGHT, "drainage": "both"}
    assert_recovered(cs.fit_clay(*np.c_[[0, 8, 0], columns], **options), 0.02)
    with pytest.warns(cs.RecordWarning, match="settles under the first stress of 20 kPa"):
        assert_recovered(cs.fit_clay(*columns, **options), 0.08, list(TRUE)[:-1])


@pytest.mark.slow
def test_bedding_in_does_not_pass_for_permeability():
    settlement = readings()
    settlement[0, 1:] += 1.5e-4
    assert_recovered(reduced(settlement).fit_clay(), 0.08, list(TRUE)[:-1])


@pytest.mark.slow
def test_a_knocked_increment_is_named_and_can_be_left_out():
    settlement = readings()
    settlement[3, 8:] += 5e-4
    test = reduced(settlement)
    with pytest.warns(cs.FitWarning, match="the model misses.*increment 4"):
        test.fit_clay(fixed={"initial_stress": 8, "RR": 0.03, "Ck_strain": 0.3})
    fit = test.fit_clay(increments=[1, 2, 3, 5, 6])
    assert_recovered(fit, 0.03)
    drawn = {line.get_label(): line.get_ydata() for line in cs.plot.clay_fit(fit).lines}
    assert np.nanmax(drawn["Predicted"]) == approx(1e3 * readings()[:4, -1].sum(), rel=0.01)


@pytest.mark.slow
def test_a_test_without_yield_says_what_it_cannot_give():
    with pytest.warns(cs.FitWarning) as issued:
        fit = reduced(readings(2)).fit_clay()
    assert "no clear yield" in " ".join(str(warning.message) for warning in issued)
    assert fit.misfit < 0.01  # which shows how little a close fit proves


@pytest.mark.slow
def test_three_loads_are_said_to_give_neither_a_yield_stress_nor_Cr():
    with collecting():
        settlement = np.array([*readings()[[0, 2]], readings()[3:5].sum(axis=0)])
        fit = reduced(settlement, (20, 80, 320)).fit_clay()
    assert "3 loads cannot locate a yield stress" in " ".join(fit.warnings)
    assert "no unloading" in " ".join(fit.warnings)


@pytest.mark.slow
def test_a_Cr_that_disagrees_with_the_unloadings_is_named_and_a_curved_fit_mends_it():
    with collecting():
        path = ROOT / "tests" / "data" / "clay_fit_recompression_too_high.csv"
        test = cs.io.read_tests(path)[0].reduce()
        straight, curved = test.fit_clay(), test.fit_clay(curved=True)
    assert straight.Cr > 0.07
    assert any("unloadings give about 0.04" in x and "curved=True" in x for x in straight.warnings)
    assert curved.Cr == approx(0.04, rel=0.2)
    assert not any("unloadings" in reason for reason in curved.warnings)


@pytest.mark.slow
def test_readings_that_begin_after_consolidation_give_no_permeability():
    dials = readings() + np.r_[0, np.cumsum(readings()[:-1, -1])][:, None]
    increments = [(T[[0, -3, -2, -1]], dial[[0, -3, -2, -1]]) for dial in dials]
    with collecting():
        test = cs.incremental.from_increments(increments, STRESS, height=HEIGHT, drainage="both")
    with pytest.warns(cs.FitWarning, match="over before the first reading"):
        fit = test.fit_clay()
    assert_recovered(fit, 0.05, ["CR", "RR", "CA", "preconsolidation"])


@pytest.mark.slow
def test_an_unloading_to_zero_is_left_out_and_a_given_Cr_makes_up_for_it():
    test = reduced(readings(5), (*STRESS[:4], 0), initial_void_ratio=E0)
    with pytest.warns(cs.FitWarning, match="increment 5 is left out"):
        fit = test.fit_clay(fixed={"Cr": 0.09})
    assert len(fit.warnings) == 1 and (fit.Cr, fit.Cr_error) == approx((0.09, 0))
    assert fit.table.increment.max() == 4


@pytest.mark.slow
def test_the_deposit_lies_on_the_specimens_own_lines():
    fit, _ = fitted()
    deposit = fit.deposit(2, 15, in_situ_stress=40)
    # Slowly reloaded to 40 kPa, the specimen is at the deposit's void ratio.
    strain = fit.RR * np.log10(40 / fit.initial_stress)
    assert deposit.void_ratio == approx(E0 - 3 * strain)
    k = cs.correlations.Taylor(fit.permeability, fit.Ck, reference_void_ratio=E0)
    assert deposit.permeability == approx(k.permeability(deposit.void_ratio), rel=1e-9, abs=0)
    assert (deposit.POP, deposit.Cc) == approx((fit.preconsolidation - 40, fit.Cc))
    # A weightless stratum under the same stress ends at the same void ratio, ten years on.
    options = {"water_table": 0, "overburden": 40, "creep": "isotache", "drainage": "both"}
    site = cs.Site([fit.deposit(0.1, GAMMA_W, in_situ_stress=40)], **options)
    in_ground = site.settlement(cs.Step(160), 10 * year) / 0.1 * (1 + deposit.void_ratio)
    in_lab = fit.layer.settlement(cs.Step(200 - fit.initial_stress), 10 * year) / HEIGHT * 3
    assert deposit.void_ratio - in_ground == approx(E0 - in_lab, rel=1e-3)


@pytest.mark.slow
def test_the_deposits_history_and_flow_can_be_chosen():
    fit, _ = fitted()
    plain = fit.deposit(2, 15)
    assert (plain.preconsolidation, plain.void_ratio) == (fit.preconsolidation, E0)
    by_ratio = fit.deposit(2, 15, in_situ_stress=[30, 40], history="OCR", anisotropy=2)
    assert by_ratio.OCR == approx(fit.preconsolidation / np.array([30, 40]))
    assert by_ratio.kh / by_ratio.permeability == approx(2)
    own = fit.deposit(2, 15, POP=5, cv=1e-7)
    assert (own.POP, own.preconsolidation, own.permeability) == (5, None, None)
    with pytest.warns(cs.FitWarning, match="below the in-situ stress"):
        assert fit.deposit(2, 15, in_situ_stress=100).POP == 0
    with pytest.raises(cs.InputError, match="needs the in_situ_stress"):
        fit.deposit(2, 15, history="POP")


@pytest.mark.parametrize(
    ("sign", "options", "message"),
    [
        (1, {"fixed": {"cv": 1e-7}}, "a key of fixed"),
        (1, {"fixed": {"Cr": 0.1}}, "needs the initial void ratio"),
        (1, {"fixed": {"RR": 0.3, "CR": 0.2}}, "must not exceed"),
        (1, {"fixed": TRUE}, "nothing to fit"),
        (1, {"increments": [0, 1]}, "numbered from 1"),
        (1, {"increments": [3]}, "too few increments"),
        (1, {"progress": "yes"}, "must be a function"),
        (-1, {}, "negate the settlement"),
    ],
)
def test_bad_input_is_named(sign, options, message):
    with pytest.raises(cs.InputError, match=message):
        reduced(sign * readings(3)).fit_clay(**options)


def run_example(monkeypatch, capsys, *arguments):
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), *map(str, arguments)])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    return capsys.readouterr().out.splitlines()


@pytest.mark.slow
def test_the_example_goes_from_the_sample_to_an_embankment(monkeypatch, capsys, tmp_path):
    lines = run_example(monkeypatch, capsys, "--predict-last", "--plot", tmp_path / "fit.png")
    (miss,) = (float(line.split()[5]) for line in lines if "last step" in line)
    assert miss < 0.5  # per cent; the sample follows the model
    helped, plain = (float(x.split("then ")[1].split()[0]) for x in lines if "mm more" in x)
    assert 0 < helped < plain
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@needs_measured_data
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::consolidation.FitWarning")
def test_five_measured_specimens_are_fitted_within_6_thousandths_by_a_curve():
    tests = dict(clay_fits.specimens(MEASURED / "increments"))
    misfits = [test.fit_clay(curved=True).misfit for test in tests.values()]
    assert len(misfits) == 5 and max(misfits) < 0.006
