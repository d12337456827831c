"""The search among places, against the plain channel and the exact solver."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from skyhaul.association.check import check
from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.channel.links import scene_links
from skyhaul.channel.mother import within_reach
from skyhaul.deployment.bands import coloured
from skyhaul.placement.choosing.rounds import Aim, Need, Round, Schedule
from skyhaul.placement.choosing.scattering import scattered_places
from skyhaul.placement.starts import balanced, beside_kept
from skyhaul.placement.world import World

DRONE = {"preset": "drone_28ghz"}
STEPS = {"bandwidth_mhz": 400, "steps": [[6, 300], [12, 900], [20, 1800], [28, 2600]]}


def one_round(scene, count, settings, temperature=0.0, moves=0, hub_loss=False):
    """The state that a round ends in, and its network."""
    rng, world = np.random.default_rng(0), World(scene, settings)
    aim = Aim.of(world, 0.8 if hub_loss else 0.0, risk_counts=False)
    start = beside_kept(scene, count, settings)
    start = start._replace(hubs=coloured(start.hubs, settings.channel.bands))
    with ThreadPoolExecutor(1) as workers:
        places, place_of_hub = scattered_places(
            world, start, Need.none(aim), None, 0.05, rng, workers
        )
        round_ = Round(world, aim, places, start, place_of_hub, workers)
    if moves:
        round_.search(Schedule(temperature, moves), Need.none(aim), rng)
    return round_.outcome(), round_.network


@pytest.fixture
def town(scene_of):
    rng = np.random.default_rng(1)
    return lambda sites, across_m: scene_of(
        rng.uniform(0, across_m, (sites, 2)), rng.uniform(10, 200, sites)
    )


@pytest.mark.parametrize(
    ("temperature", "moves", "hub_loss"), [(0, 0, False), (0.01, 60, True), (3, 60, False)]
)
@pytest.mark.parametrize(
    ("preset", "sites", "count", "gateways", "channel"),
    [
        ("drone_28ghz", 90, 5, 0, {}),
        (None, 60, 6, 0, {}),
        ("haps_28ghz", 100, 3, 0, {}),
        (None, 60, 6, 4, {"bands": 3}),
        ("drone_28ghz", 90, 5, 2, {"bands": 2, "rates": STEPS}),
        ("drone_28ghz", 90, 5, 2, {"uplink": {"tx_power_w": 0.2, "demand_ratio": 0.5}}),
    ],
)
def test_moves_keep_the_association_true(
    preset,
    sites,
    count,
    gateways,
    channel,
    temperature,
    moves,
    hub_loss,
    town,
    settings_with,
    served,
):
    """It is one that the checker passes, and the search has counted the bandwidth that it uses."""
    scene, settings = town(sites, 3000), settings_with(preset=preset, channel=channel)
    gateway = np.arange(sites) < gateways
    demand_mbps = scene.sites.demand_mbps * ~gateway
    scene = scene._replace(sites=scene.sites.changed(gateway=gateway, demand_mbps=demand_mbps))
    outcome, network = one_round(scene, count, settings, temperature, moves, hub_loss)
    hubs, hub_of_site, _ = outcome.layout
    problem = served(scene, hubs, settings).problem
    check(problem, hub_of_site)
    assert (hub_of_site >= 0).sum() >= count

    in_use = problem.links_of(hub_of_site)
    used_mhz = np.bincount(problem.hub[in_use], problem.bandwidth_mhz[in_use], count)
    counted = network.hubs
    counted_mhz = counted["access_mhz"] + counted["carried_mbps"] * counted["feeder_mhz_per_mbps"]
    np.testing.assert_allclose(
        counted_mhz, used_mhz, rtol=0.05 if "rates" in channel else 2e-3, atol=1e-9
    )


@pytest.mark.parametrize(("preset", "bands"), [(None, 1), (None, 3), ("drone_28ghz", 1)])
def test_hubs_too_far_to_list_a_site_are_still_heard(preset, bands, town, settings_with):
    scene, settings = town(600, 9000), settings_with(preset=preset, channel={"bands": bands})
    outcome, network = one_round(scene, 50, settings)
    first = balanced(scene.sites.xy_m, 50, settings.hubs).hub_of_site
    (site,) = np.nonzero(outcome.layout.hub_of_site == first)
    sinr_db = scene_links(scene, outcome.layout.hubs, settings).sinr_db[site, first[site]]
    efficiency = efficiency_bps_hz(sinr_db, settings.channel)
    np.testing.assert_allclose(network.sites["mhz_per_mbps"][site], 1 / efficiency, rtol=3e-3)


@pytest.mark.parametrize("hub_links", [3, 8, 12])
def test_under_the_link_limit_alone_its_association_is_optimal(
    hub_links, town, settings_with, served
):
    limits = {"hub_links": hub_links, "hub_bandwidth_mhz": None}
    scene, settings = town(60, 9000), settings_with(limits=limits, **DRONE)
    hubs, hub_of_site, _ = one_round(scene, 5, settings, 0.1, 20)[0].layout
    rate_mbps = scene.sites.demand_mbps[hub_of_site >= 0].sum()
    assert rate_mbps == pytest.approx(served(scene, hubs, settings).load.sum_rate_mbps)


def test_each_lost_hub_is_charged_with_what_it_takes(scene_of, settings_with):
    """Each of three far towns loses its five sites with its hub."""
    scene = scene_of(np.repeat([[0.0, 0], [1e5, 0], [2e5, 0]], 5, axis=0), np.ones(15))
    outcome, network = one_round(scene, 3, settings_with(**DRONE), hub_loss=True)
    assert network.hubs["loss"].tolist() == [5, 5, 5]
    assert not outcome.is_complete
    assert one_round(scene, 3, settings_with(**DRONE))[0].is_complete


def test_it_serves_more_than_its_balanced_start(scene_of, placed, served, settings_with):
    rng, settings = np.random.default_rng(0), settings_with(**DRONE)
    sites = rng.normal(size=(200, 2)) * rng.choice([300, 3000], (200, 1))
    scene = scene_of(sites, rng.uniform(10, 200, 200))
    start = served(scene, balanced(sites, 13, settings.hubs).hubs.xyz_m, settings).share
    assert served(scene, placed(scene, 13, settings).hubs.xyz_m, settings).share > start + 0.02


def test_a_wall_gets_a_hub_on_each_side(walled, placed, served, settings_with):
    settings = settings_with(**DRONE)
    hubs = placed(walled, 2, settings).hubs.xyz_m
    assert served(walled, balanced(walled.sites.xy_m, 2, settings.hubs)[0], settings).share < 1
    assert served(walled, hubs, settings).share == 1
    west_m, east_m = sorted(hubs[:, 0])
    assert west_m < 200 or 400 < west_m < 600 - 15
    assert east_m > 620 + 15


@pytest.mark.parametrize("preset", [None, "drone_28ghz"])
@pytest.mark.parametrize("mother", ["auto", {"x_m": -14_000, "y_m": 0, "altitude_m": 100}])
def test_hubs_stay_within_reach_of_the_mother(
    mother, preset, scene_of, placed, served, settings_with
):
    """The optical links reach 16 km, so no mother hub reaches both towns."""
    sites = np.random.default_rng(0).uniform(0, 900, (12, 2))
    sites[8:, 0] += 100_000
    scene = scene_of(sites, np.full(12, 50.0))
    settings = settings_with({"ground_idle": False}, mother=mother, preset=preset)
    hubs = placed(scene, 3, settings).hubs.xyz_m
    assert within_reach(scene, hubs, settings).all()
    assert served(scene, hubs, settings).share == pytest.approx(8 / 12)


@pytest.mark.parametrize("condition", ["drift", "fading"])
def test_a_target_under_draws_is_met(condition, walled, placed, settings_with):
    hubs = {"target_share": 0.9, "target_under": [condition]}
    found = placed(walled, 2, settings_with(hubs, stress={"draws": 20}, **DRONE))
    assert len(found.hubs) == 2
    assert found.share_under[condition] >= 0.9


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("seed", [1, 2])
def test_an_auto_mother_serves_one_of_two_far_towns(
    count, seed, scene_of, placed, served, settings_with
):
    sites = np.random.default_rng(0).uniform(0, 900, (12, 2))
    sites[6:, 0] += 140_000
    scene = scene_of(sites, np.full(12, 50.0))
    settings = settings_with(mother="auto", seed=seed, **DRONE)
    assert served(scene, placed(scene, count, settings).hubs, settings).share == 0.5


def test_a_spare_high_platform_stays_over_the_sites(scattered, scene_of, placed, settings_with):
    hubs = {"target_share": 0.99, "target_under": ["hub_loss"], "effort": 1}
    found = placed(scene_of(*scattered), 1, settings_with(hubs, preset="haps_28ghz"))
    assert (len(found.hubs), found.share_under) == (2, {"hub_loss": 1})
    assert abs(found.hubs.xy_m - 2000).max() < 5000
