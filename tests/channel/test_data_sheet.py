"""A table of rates, an uplink and a noise figure."""

import numpy as np
import pytest
from cases import only, settings
from landscapes import north_up, save

from skyhaul import Channel, Limits, Problem, link_budget
from skyhaul.config.studies import expand
from skyhaul.errors import SkyhaulError

RATES = {"bandwidth_mhz": 100, "steps": [[5, 100], [10, 250], [20, 500]]}


def needs_mhz(sinr_db, limits, **radio):
    """By site, for a demand of 50 Mbps. NaN where there is no link."""
    problem = Problem.from_sinr([50] * len(sinr_db), np.c_[sinr_db], limits, Channel(**radio))
    mhz = np.full(len(sinr_db), np.nan)
    mhz[problem.site] = problem.bandwidth_mhz
    return mhz


def test_a_link_takes_the_highest_step_that_it_reaches():
    found = needs_mhz([4.99, 5, 9.99, 10, 60], only(), rates=RATES, shannon_gap_db=9)
    np.testing.assert_allclose(found, [np.nan, 50, 50, 20, 10])


def test_an_uplink_adds_bandwidth_and_must_reach_the_least_sinr_too():
    uplink = {"tx_power_w": 0.5, "demand_ratio": 0.2}  # 10 dB under the hub's 5 W
    found = needs_mhz([16.9, 17, 20, 30], only(min_sinr_db=7), rates=RATES, uplink=uplink)
    np.testing.assert_allclose(found, [np.nan, 20 + 10, 10 + 4, 10 + 2])
    (by_shannon,) = needs_mhz([20], only(), uplink=uplink)
    assert by_shannon == pytest.approx(50 / np.log2(101) + 10 / np.log2(11))


def test_steps_that_fall_are_refused():
    with pytest.raises(ValueError, match="a higher SINR must give a higher rate"):
        Channel(rates={"bandwidth_mhz": 100, "steps": [[5, 300], [10, 250]]})


def test_the_noise_follows_a_swept_bandwidth_and_replaces_a_presets():
    study = {"preset": "haps_28ghz", "channel": {"noise_figure_db": 7}}
    study["sweep"] = {"limits.hub_bandwidth_mhz": [100, 1000]}
    points = expand({"studies": {"noise": study}})[1]["noise"]
    assert [point.settings.channel.noise_dbm for point in points] == pytest.approx([-87, -77])


def test_link_budget_takes_the_noise_from_the_limits():
    ends = [[0, 0]], [[0, 0, 300]]
    found = link_budget(*ends, Channel(noise_figure_db=7), limits=Limits(hub_bandwidth_mhz=100))
    assert found.sinr_db == pytest.approx(link_budget(*ends, Channel(noise_dbm=-87)).sinr_db)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"channel": {"noise_figure_db": 7, "noise_dbm": -80}}, "both set the noise"),
        ({"channel": {"noise_figure_db": 7}, "limits": {"hub_bandwidth_mhz": None}}, "one number"),
    ],
)
def test_a_noise_figure_that_cannot_be_used_is_refused(given, words):
    with pytest.raises(ValueError, match=words):
        settings(**given)


@pytest.mark.parametrize(("crs", "origin_m"), [(None, (0, 0)), ("EPSG:32632", (5e5, 5e6))])
def test_link_budget_sees_a_ridge(crs, origin_m, tmp_path):
    ground_m = np.zeros((40, 140))
    ground_m[:, 70] = 80  # across the middle of the link
    grid = north_up(origin_m[0] - 200, origin_m[1] + 200, 10)
    surface = {"terrain": save(tmp_path / "ridge.tif", ground_m, grid, crs)}
    sites = np.add([[0, 0, 10]], [*origin_m, 0])
    hubs = np.add([[1010, 0, 130], [1010, 0, 170]], [*origin_m, 0])
    found = link_budget(sites, hubs, Channel(carrier_ghz=28), surface=surface, crs=crs)
    assert np.isfinite(found.sinr_db.values).tolist() == [[False, True]]
    assert found.clearance_m.values[0] == pytest.approx([-11, 9], abs=0.1)
    with pytest.raises(SkyhaulError, match="off the terrain"):
        link_budget(sites, hubs + 900, Channel(), surface=surface, crs=crs)
