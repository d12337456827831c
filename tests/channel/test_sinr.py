import numpy as np
import oracles
import plain_radio
import pytest
from cases import settings

from skyhaul import Channel, Limits, Problem, link_budget
from skyhaul.channel.geometry import scene_geometry
from skyhaul.channel.links import batch_links, scene_links
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene

SITES, HUBS = [[0, 0], [600, 0]], [[200, 0, 120], [260, 10, 120], [1000, 400, 100]]


def scattered(sites, hubs, side_m=3000, seed=1):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, side_m, (sites, 2)), rng.uniform(50, [side_m, side_m, 500], (hubs, 3))


def test_every_other_hub_interferes():
    sites, hubs = scattered(20, 30, 9000)
    sinr_db = link_budget(sites, hubs, Channel(tx_power_w=2, noise_dbm=-80)).sinr_db
    expected = [oracles.sinr_db(site, hubs, power_w=2, noise_dbm=-80) for site in sites]
    np.testing.assert_allclose(sinr_db, expected, atol=1e-9)


def test_a_lone_hub_meets_only_noise():
    sinr_db = link_budget([[0, 0]], [[0, 0, 300]], Channel()).sinr_db
    assert sinr_db.item() == pytest.approx(36.9897 - 89.0113 + 95, abs=1e-4)


def test_faint_interference_is_not_lost_beside_a_strong_link():
    hubs = np.array([[0, 0, 5], [2e6, 0, 5.0]])
    sinr_db = link_budget([[0, 0]], hubs, Channel(noise_dbm=-300, path_loss_exponent=4)).sinr_db
    assert sinr_db.values[0] == pytest.approx(
        oracles.sinr_db((0, 0), hubs, noise_dbm=-300, exponent=4)
    )


@pytest.mark.parametrize(
    ("rain_mm_h", "expected_db"),
    [
        (0, [[26.142, 14.290, 1.881], [1.825, 7.761, 17.417]]),
        (25, [[26.332, 14.056, -1.739], [1.578, 7.989, 15.851]]),
    ],
)
def test_the_drones_worked_values(rain_mm_h, expected_db):
    channel = settings(preset="drone_28ghz", channel={"rain_mm_h": rain_mm_h}).channel
    np.testing.assert_allclose(link_budget(SITES, HUBS, channel).sinr_db, expected_db, atol=6e-4)


def test_the_gap_and_the_cap_give_the_worked_efficiencies():
    channel = settings(preset="drone_28ghz").channel
    sinr_db = link_budget(SITES, HUBS, channel).sinr_db
    problem = Problem.from_sinr([1, 1], sinr_db, Limits(min_sinr_db=None), channel)
    expected = [7.4, 3.854, 0.826, 4.841, 1.997, 0.818]
    assert problem.efficiency_bps_hz == pytest.approx(expected, abs=6e-4)


@pytest.mark.parametrize("side_m", [200, 5000])
@pytest.mark.parametrize(
    ("beamwidth_deg", "sidelobe_db"),
    [(0.2, 40), (5, 30), (20, 100), (56.9, 30), (60, 30), (120, 30), (360, 30), (10, 0)],
)
def test_a_site_beam_matches_every_pair_of_hubs(beamwidth_deg, sidelobe_db, side_m):
    sites, hubs = scattered(15, 70, side_m)
    # Overhead, in line, at one place, exactly opposite, and astride due south, where azimuths wrap.
    awkward = [[0, 0, 90], [0, 0, 200], [50, 0, 9], [100, 0, 18], [100, 0, 18], [-50, 0, 9]]
    awkward += [[0.1, -400, 50], [-0.1, -400, 50], [0, -300, 37], [0, 300, 37], [9, 0, 400]]
    hubs[: len(awkward)], sites[0] = awkward, 0
    beam = {"gain_dbi": 20, "beamwidth_deg": beamwidth_deg, "sidelobe_db": sidelobe_db}
    hub_beam = {"gain_dbi": 6, "beamwidth_deg": 100, "sidelobe_db": 8}
    radio = plain_radio.DRONE | {"site_antenna": beam, "hub_antenna": hub_beam, "noise_dbm": -200}
    found = link_budget(sites, hubs, Channel(**radio)).sinr_db
    np.testing.assert_allclose(found, plain_radio.sinr_db(sites, hubs, radio), rtol=0, atol=2e-6)


def test_hubs_below_a_site_are_in_its_beam_too():
    sites, hubs = scattered(10, 40, 600)
    sites = np.column_stack([sites, np.linspace(1, 900, 10)])
    radio = plain_radio.DRONE | {"site_antenna": {"beamwidth_deg": 25}}
    found = scene_links(
        Scene(Sites.at(sites, np.ones(10))), Hubs.at(hubs), settings(channel=radio)
    ).sinr_db
    np.testing.assert_allclose(found, plain_radio.sinr_db(sites, hubs, radio), rtol=0, atol=1e-6)


def test_neither_threads_nor_skipping_hopeless_links_changes_a_usable_one():
    sites, hubs = scattered(400, 100)
    chosen = settings(preset="drone_28ghz")
    geometry = scene_geometry(Scene(Sites.at(sites, np.ones(400))), Hubs.at(hubs), chosen)
    every = batch_links(geometry, chosen.channel).sinr_db
    some = batch_links(geometry, chosen.channel, threads=3, least_db=5).sinr_db
    assert 0.01 < (every >= 5).mean() < 0.5
    np.testing.assert_array_equal(np.where(some >= 5, some, 0), np.where(every >= 5, every, 0))
