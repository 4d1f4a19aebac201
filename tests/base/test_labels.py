import numpy as np
import pandas as pd
import pytest
import xarray as xr

import consolidation as cs
from consolidation._base import labels

MAP = xr.DataArray([[1.0, 2], [3, 4]], dims=("x", "y"), coords={"x": [0, 10]})
SOIL, STEP = cs.Soil.from_cv(1e-7, 1000), cs.Step(1)
LAYER = cs.Layer(SOIL, 4)


MEETINGS = {
    "one function": lambda a, b: cs.series.step_pressure(a / 4, b / 10),
    "one constructor": lambda a, b: cs.Soil.from_cv(a, b).permeability,
    "one method": lambda a, b: LAYER.pore_pressure(STEP, a, 1e6 * b),
    "a deposit": lambda a, b: cs.Deposit(a, 16, void_ratio=1.8, Cc=b / 5, cv=5e-8).Cc,
    "drains": lambda a, b: cs.Drains(2, 0.05, "square").degree(1e6 * a, ch=1e-7 * b),
    "stresses": lambda a, b: cs.settlement.strip_stress(1, a, b, half_width=2),
    "a correlation": lambda a, b: cs.correlations.K0(10 * a, OCR=b),
}


@pytest.mark.parametrize("call", MEETINGS.values(), ids=MEETINGS)
def test_labels_that_disagree_are_refused_within_one_call(call):
    assert np.array_equal(call(MAP, MAP), call(MAP.values, MAP.values))
    assert np.array_equal(call(MAP, MAP[0]), call(MAP.values, MAP.values[0]))
    for a, b in [(MAP, MAP.T), (MAP, MAP[:, 0]), (MAP[0], MAP[:, 0])]:
        with pytest.raises(cs.InputError, match=r"dimension .* xarray\.broadcast"):
            call(a, b)
    with pytest.raises(cs.InputError, match="different coordinates along 'x'"):
        call(MAP, MAP[::-1])


def test_the_rows_of_a_record_must_be_in_step_but_bind_no_later_argument():
    t = xr.DataArray(np.arange(9.0), dims="time", coords={"time": np.arange(9)})
    with pytest.raises(cs.InputError, match="different coordinates"):
        cs.History(t, t[::-1])
    for later in (t.rename(time="other"), t.assign_coords(time=t.values + 0.5)):
        assert np.array_equal(cs.History(t, t)(later), t)
        assert LAYER.settlement(cs.History(t, t), later).shape == (9,)


@pytest.mark.parametrize(
    "unit", ["min", "ms", "mm", "%", "m2/yr", "MPa", "0.01 m", "1e-3", "1/100", "s since 2020"]
)
def test_a_foreign_unit_in_attrs_is_refused(unit):
    array, column = xr.DataArray([10.0], attrs={"units": unit}), pd.Series([10.0])
    column.attrs["units"] = unit
    for value in (array, [array[0]], column):
        with pytest.raises(cs.InputError, match="t has the unit"):
            LAYER.degree(STEP, value)


def test_a_labelled_argument_leaves_nothing_behind():
    before = set(labels.noted)
    layer = cs.Layer(cs.Soil.from_cv(1e-7 * MAP, 1000), MAP)
    result = layer.degree(STEP, 1e6 * MAP)
    assert set(labels.noted) <= before and type(result) is np.ndarray


def test_a_coordinate_with_a_gap_agrees_with_itself():
    gap = MAP.assign_coords(x=[0, np.nan])
    assert cs.series.step_pressure(gap / 4, gap).shape == (2, 2)


@pytest.mark.parametrize(
    "unit",
    [
        *("m2/s", "m² s⁻¹", "m^2 s^-1", "m**2/s", "m2 s-1", "", "1", "-"),
        *("meter ** 2 / second", "kilonewton / meter ** 3", "1 / kilopascal"),  # as pint writes
    ],
)
def test_the_librarys_own_unit_in_attrs_passes(unit):
    assert cs.Soil.from_cv(xr.DataArray(1e-7, attrs={"units": unit}), 1000) == SOIL
