"""The two measured plates, with the figures that the manual reports for them."""

import numpy as np
import pandas as pd
import pytest

import consolidation as cs
from consolidation.drains import Drains
from consolidation.settlement import Deposit, Site, asaoka, fit, hyperbolic
from consolidation.units import day
from tests.support import MEASURED, approx, needs_measured_data

pytestmark = [needs_measured_data, pytest.mark.filterwarnings("ignore::consolidation.FitWarning")]


def test_the_later_readings_of_a_real_rod_fall_within_each_interval():
    rod = pd.read_csv(MEASURED / "field" / "settlement_rod.csv", parse_dates=["date"])
    t, s, known = rod.date - rod.date[0], rod.settlement_m, rod.date <= "2015-08-31"
    filled = pd.Timestamp("2015-05-23") - rod.date[0]
    for result in (
        fit(t[known], s[known], cs.History(t[known], 18 * rod.fill_thickness_m[known])),
        asaoka(t[known], s[known], start=filled),
        hyperbolic(t[known], s[known], start=filled),
    ):
        low, high = result.interval(t[~known])
        assert ((low < s[~known]) & (s[~known] < high)).all()


def ground_and_fill_of_the_peat_plate():
    """As in tutorial 3 of D-Settlement, without its two small unloadings and its dewatering."""

    def deposit(thickness, unit_weight, RR, CR, CA, POP, cv):
        e0 = 10.0  # any value does: only the indices over 1 + e0 count
        Cr, Cc, C_alpha = (1 + e0) * np.array([RR, CR, CA])
        return Deposit(
            thickness, unit_weight, void_ratio=e0, Cc=Cc, Cr=Cr, C_alpha=C_alpha, POP=POP, cv=cv
        )

    clay = deposit(0.29, 13.94, 0.132, 0.237, 0.0262, 5.12, 2.47e-8)
    peat = deposit(5.45, 10.15, 0.186, 0.409, 0.0312, 7.88, 3.05e-7)
    drains = Drains(1.0, cs.drains.band_diameter(0.1, 0.003), "square")
    ground = Site(
        [clay, peat],
        water_table=0.34,
        drainage="both",
        drains=drains,
        creep="isotache",
        submerging=True,
    )
    days = [15, 115, 144, 169, 190, 225, 246, 288, 379]
    heights = np.repeat([0, 1.2, 1.5, 2.5, 4, 5.5, 7.3, 9, 10.3, 12.3], 2)[1:-1]
    fill = cs.History(np.repeat(days, 2) * day, 18 * heights)
    return ground, fill


def rms(x):
    return np.sqrt(np.mean(x**2))


@pytest.mark.slow
def test_the_plate_on_peat_is_predicted_unfitted_and_forecast_from_day_530():
    days, s = np.loadtxt(MEASURED / "field" / "plate_on_peat.csv", delimiter=",", skiprows=1).T
    t, known, (ground, fill) = days * day, days <= 530, ground_and_fill_of_the_peat_plate()
    unfitted = ground.settlement(fill, t)
    assert (rms(unfitted - s), unfitted[-1]) == approx((0.16, 3.59), abs=0.01)

    result = fit(t[known], s[known], fill, profile=ground)
    forecast, (low, high) = result.predict(t[~known]), result.interval(t[~known])
    assert (rms(forecast - s[~known]), forecast[-1]) == approx((0.02, 3.38), abs=0.01)
    assert ((low < s[~known]) & (s[~known] < high)).all()
    assert high[-1] - low[-1] < 2 * 0.07 * s[-1]
