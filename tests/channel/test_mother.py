import numpy as np
import pytest
from cases import settings
from scipy.optimize import minimize
from studies import run_study, summary_of

from skyhaul.channel.links import scene_links
from skyhaul.channel.mother import mother_position, within_reach
from skyhaul.channel.optical import haze_db_km, optical_links, rain_db_km
from skyhaul.channel.received import Barred
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError
from skyhaul.positions.frame import Frame

FLAT = Scene(Sites.at([[0, 0]], [1]))
ORIGIN = {"x_m": 0, "y_m": 0, "altitude_m": 100}


def east(*metres):
    return np.array([[x_m, 0, 100.0] for x_m in metres])


def test_known_attenuations():
    assert haze_db_km([0.2, 1, 2, 10], 1550) == pytest.approx(
        [85.0, 10.13, 4.290, 0.4421], rel=5e-4
    )
    assert haze_db_km([0.75, 60], 1100) == pytest.approx([17 / 0.75 / 2**0.25, 17 / 60 / 2**1.6])
    assert rain_db_km(25) == pytest.approx(9.30, abs=0.005)


@pytest.mark.parametrize(
    ("weather", "reach_m"),
    [
        ({}, 15_900),
        ({"channel": {"rain_mm_h": 25}}, 2150),
        ({"optical": {"visibility_km": 0.5}}, 840),
    ],
)
def test_the_default_optics_reach_as_far_as_stated(weather, reach_m):
    hubs = east(0, 0.99 * reach_m, 1.01 * reach_m)
    assert within_reach(FLAT, hubs, settings(mother=ORIGIN, **weather)).tolist() == [1, 1, 0]


def test_the_margin_is_gone_at_the_least_visibility():
    hubs, mother = east(0, 300, 1500, 9000, 30_000), east(0)
    links = optical_links(FLAT, hubs, mother, settings())
    assert links.margin_db[:2] == pytest.approx(
        [49, 49 - 20 * np.log10(3.75) - 0.3 * 0.1922], abs=1e-4
    )
    assert links.least_visibility_km[[0, -1]].tolist() == [0, np.inf]
    for hub in (1, 2, 3):
        hazy = settings(optical={"visibility_km": links.least_visibility_km[hub]})
        assert optical_links(FLAT, hubs, mother, hazy).margin_db[hub] == pytest.approx(0, abs=1e-6)


def test_fog_lies_under_the_weather_height():
    hubs, mother = np.array([[0, 0, 20_000.0], [0, 0, 1000]]), np.array([0, 0, 5000.0])
    assert optical_links(FLAT, hubs, mother, settings()).weather_km == pytest.approx([0, 2])


@pytest.mark.parametrize("count", [1, 2, 3, 8, 60])
def test_an_auto_mother_has_the_shortest_longest_link(count):
    for hubs in np.random.default_rng(count).uniform(100, [4000, 2000, 300], (5, count, 3)):
        found = mother_position(FLAT, hubs, settings(mother="auto"))
        within = {"type": "ineq", "fun": lambda v, to: v[3] - np.linalg.norm(to - v[:3], axis=1)}
        least_m = minimize(
            lambda v: v[3], [0, 0, 0, 9000], constraints=within | {"args": [hubs]}
        ).fun
        assert np.linalg.norm(hubs - found, axis=1).max() <= 1.003 * least_m + 0.1


def test_a_silent_hub_neither_serves_nor_interferes():
    links = scene_links(FLAT, Hubs.at(east(500, 17_000)), settings(mother=ORIGIN))
    assert links.barred.tolist() == [[Barred.MAY_SERVE, Barred.HUB_SILENT]]
    assert links.sinr_db[0, 0] == scene_links(FLAT, Hubs.at(east(500)), settings()).sinr_db.item()


def test_a_mother_in_degrees_needs_sites_in_degrees():
    chosen = settings(mother={"latitude": 0, "longitude": 0.01, "altitude_m": 30})
    found = mother_position(FLAT._replace(frame=Frame(0, 0)), east(0), chosen)
    assert found == pytest.approx([1113.19, 0, 30], abs=0.01)
    with pytest.raises(SkyhaulError, match="mother: the sites have no latitude"):
        mother_position(FLAT, east(0), chosen)


@pytest.mark.parametrize(
    "sweep", [{"optical.visibility_km": [23, 1, 0.5]}, {"channel.rain_mm_h": [0, 40, 150]}]
)
def test_a_study_sweeps_the_optical_links_weather(sweep, tmp_path):
    study = {"trials": 40, "solvers": ["exact"], "mother": "auto", "sweep": sweep}
    shares = summary_of(run_study(tmp_path, study)).served_share
    assert shares[0] > 0.6 and (np.diff(shares) < -0.03).all()
