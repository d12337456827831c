"""ITU-R P.530, against the values that the `itur` package gives."""

import numpy as np
import pytest
from cases import settings

from skyhaul.holds.availability import exceeded_db, fade_db, link_availability

SITE_M = np.zeros(3)


def rainy(availability=0.999, **channel):
    stress = {"rain_001_mm_h": 41.31, "availability": availability}
    return settings(channel={"carrier_ghz": 28} | channel, stress=stress)


@pytest.mark.parametrize(
    ("rain_mm_h", "losses_db"),
    [
        (35.26, [3.31, 8.79, 13.08, 34.70]),
        (41.31, [3.79, 10.06, 14.81, 39.31]),
        (99.99, [8.06, 21.40, 29.91, 79.38]),
    ],
)
def test_the_losses_at_28_ghz(rain_mm_h, losses_db):
    found_db = [exceeded_db(km, p, rain_mm_h, 28) for km in (1, 10) for p in (0.1, 0.01)]
    assert found_db == pytest.approx(losses_db, abs=0.05)


def test_a_short_path_counts_at_most_two_and_a_half_times():
    even_db = 0.20077 * 50**0.94821 * 0.05
    assert exceeded_db([0, 0.05], 0.01, 50, 28) == pytest.approx([0, 2.5 * even_db], rel=0.003)


def test_only_the_path_under_the_weather_fades():
    hub_m = np.array([[1000, 0, 0], [0, 0, 20_000]])
    found_db = fade_db(SITE_M, hub_m, rainy(weather_height_m=1000, wet_antenna_db=1.5))
    assert found_db == pytest.approx([3.79 + 1.5] * 2, abs=0.05)


@pytest.mark.parametrize("carrier_ghz", [5.8, 28, 80])
@pytest.mark.parametrize("availability", [0.9901, 0.999, 0.99997])
def test_a_links_availability_is_where_the_fade_uses_up_its_margin(availability, carrier_ghz):
    chosen, hub_m = rainy(availability, carrier_ghz=carrier_ghz), np.array([[3000, 400, 120]])
    found = link_availability(fade_db(SITE_M, hub_m, chosen), SITE_M, hub_m, chosen)
    assert found == pytest.approx([availability], abs=1e-9)


def test_availability_beyond_the_formulas_range():
    margin_db = np.array([-1, 1.9, 2.5, np.nan, 60])
    found = link_availability(margin_db, SITE_M, np.array([1000, 0, 100]), rainy())
    np.testing.assert_array_equal(found, [np.nan] * 4 + [0.99999])
