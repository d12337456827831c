import numpy as np
import oracles
import pytest

from skyhaul import Channel
from skyhaul.propagation import coverage_radius_m, path_loss_db


def test_known_urban_losses():
    loss_db = path_loss_db([0, 500, 2000], 300, Channel())
    assert loss_db == pytest.approx([89.0113, 99.3393, 123.0560], abs=5e-5)


def test_custom_constants_carrier_and_exponent():
    given = {"a": 5, "b": 0.3, "eta_los_db": 2, "eta_nlos_db": 30}
    channel = Channel(environment=given, carrier_ghz=28, path_loss_exponent=2.5)
    expected = oracles.loss_db(700, 120, given.values(), carrier_ghz=28, exponent=2.5)
    assert path_loss_db(700, 120, channel) == pytest.approx(expected)


def test_known_coverage_radius():
    assert coverage_radius_m(300, Channel()) == pytest.approx(800.787, abs=5e-4)


@pytest.mark.parametrize(("max_path_loss_db", "radius_m"), [(80, 0), (300, 1e7)])
def test_coverage_of_nothing_or_everything(max_path_loss_db, radius_m):
    assert coverage_radius_m(300, Channel(max_path_loss_db=max_path_loss_db)) == radius_m


@pytest.mark.parametrize(
    ("environment", "published_deg"),
    [("suburban", 20.34), ("urban", 42.44), ("dense_urban", 54.62), ("high_rise", 75.52)],
)
def test_elevation_that_maximises_the_coverage_radius(environment, published_deg):
    """Along a ray the loss grows by 20 dB a decade, so the loss at 1 m fixes the reach."""
    elevation = np.radians(np.arange(1, 89, 0.001))
    loss_db = path_loss_db(np.cos(elevation), np.sin(elevation), Channel(environment=environment))
    radius_m = np.cos(elevation) * 10 ** ((110 - loss_db) / 20)
    assert np.degrees(elevation[radius_m.argmax()]) == pytest.approx(published_deg, abs=0.005)
