"""The search among places, against the plain channel and the exact solver."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from skyhaul.channel.links import scene_links
from skyhaul.channel.mother import within_reach
from skyhaul.placement.choosing.association import nobody_served
from skyhaul.placement.choosing.links import no_links
from skyhaul.placement.choosing.moves import Round, choose
from skyhaul.placement.choosing.pool import World, pool_around
from skyhaul.placement.searching import Layout, new_stream
from skyhaul.placement.stakes import stakes_of
from skyhaul.placement.starts import balanced

DRONE = {"preset": "drone_28ghz"}


def one_round(scene, count, settings, plan):
    """The hubs, the search's association and its score."""
    rng, (hubs, hub_of_site) = (
        np.random.default_rng(0),
        balanced(scene.sites.xy_m, count, settings.hubs),
    )
    with ThreadPoolExecutor(1) as workers:
        world = World(scene, settings, ["planned"])
        pool, place_m = pool_around(world, Layout(hubs, hub_of_site), hubs[:0], 30, rng, workers)
    stakes = stakes_of(scene.sites.demand_mbps, count, settings)
    links, kept = no_links(pool, count), nobody_served(stakes)
    *_, score = choose(pool, stakes, links, kept, hub_of_site, plan, new_stream(rng))
    return place_m[links.place], kept, score


@pytest.fixture
def town(scene_of):
    rng = np.random.default_rng(1)
    return lambda sites, across_m: scene_of(
        rng.uniform(0, across_m, (sites, 2)), rng.uniform(10, 200, sites)
    )


@pytest.mark.parametrize("plan", [Round(0.01, 0, 0.0), Round(0.01, 7, 0.8), Round(3.0, 7, 0.0)])
@pytest.mark.parametrize(
    ("preset", "sites", "count"),
    [
        ("drone_28ghz", 90, 5),
        (None, 60, 6),
        ("haps_28ghz", 100, 3),
    ],
)
def test_moves_keep_the_association_true(preset, sites, count, plan, town, settings_with):
    scene, settings = town(sites, 3000), settings_with(preset=preset)
    hubs, kept, _ = one_round(scene, count, settings, plan)
    site = np.flatnonzero(kept.site["hub"] >= 0)
    hub = kept.site["hub"][site]
    sinr_db = scene_links(scene, hubs, settings).sinr_db[site, hub]
    efficiency = np.log2(1 + 10 ** ((sinr_db - settings.channel.shannon_gap_db) / 10))
    assert abs(kept.site["width"][site] * efficiency - 1).max() < 2e-3
    need_mhz = scene.sites.demand_mbps[site] * kept.site["width"][site].clip(
        1 / (settings.channel.max_efficiency_bps_hz or np.inf)
    )
    np.testing.assert_allclose(kept.hub["used_mhz"], np.bincount(hub, need_mhz, count), atol=1e-6)
    assert kept.hub["used_mhz"].max() <= settings.limits.hub_bandwidth_mhz
    assert np.bincount(hub).max() <= settings.limits.hub_links
    assert kept.total["value"] * scene.sites.demand_mbps.mean() == pytest.approx(
        scene.sites.demand_mbps[site].sum()
    )


@pytest.mark.parametrize("preset", [None, "drone_28ghz"])
def test_hubs_too_far_to_list_a_site_are_still_heard(preset, town, settings_with):
    scene, settings = town(600, 9000), settings_with(preset=preset)
    hubs, kept, _ = one_round(scene, 50, settings, Round(0.01, 0, 0.0))
    first = balanced(scene.sites.xy_m, 50, settings.hubs).hub_of_site
    (site,) = np.nonzero(kept.site["hub"] == first)
    sinr_db = scene_links(scene, hubs, settings).sinr_db[site, first[site]]
    efficiency = np.log2(1 + 10 ** ((sinr_db - settings.channel.shannon_gap_db) / 10))
    np.testing.assert_allclose(kept.site["width"][site], 1 / efficiency, rtol=2e-3)


@pytest.mark.parametrize("hub_links", [3, 8, 12])
def test_under_the_link_limit_alone_its_association_is_optimal(
    hub_links, town, settings_with, served
):
    limits = {"hub_links": hub_links, "hub_bandwidth_mhz": None}
    scene, settings = town(60, 9000), settings_with(limits=limits, **DRONE)
    hubs, kept, _ = one_round(scene, 5, settings, Round(0.1, 3, 0.0))
    assert kept.total["value"] / 60 == pytest.approx(served(scene, hubs, settings).share)


def test_the_score_counts_what_each_lost_hub_takes_with_it(scene_of, settings_with):
    """Each of three far towns loses its five sites with its hub."""
    towns = np.repeat([[0.0, 0], [1e5, 0], [2e5, 0]], 5, axis=0)
    scene = scene_of(towns, np.ones(15))
    scores = [one_round(scene, 3, settings_with(**DRONE), Round(0.1, 0, w))[2] for w in (0.0, 1.0)]
    assert scores[0] - scores[1] == pytest.approx((3 * 5**4) ** 0.25)


def test_it_serves_more_than_its_balanced_start(scene_of, placed, served, settings_with):
    rng, settings = np.random.default_rng(0), settings_with(**DRONE)
    sites = rng.normal(size=(200, 2)) * rng.choice([300, 3000], (200, 1))
    scene = scene_of(sites, rng.uniform(10, 200, 200))
    start = served(scene, balanced(sites, 13, settings.hubs).hub_xyz_m, settings).share
    assert served(scene, placed(scene, 13, settings).hub_xyz_m, settings).share > start + 0.02


def test_a_wall_gets_a_hub_on_each_side(walled, placed, served, settings_with):
    settings = settings_with(**DRONE)
    hubs = placed(walled, 2, settings).hub_xyz_m
    assert served(walled, balanced(walled.site_xy_m, 2, settings.hubs)[0], settings).share < 1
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
    hubs = placed(scene, 3, settings).hub_xyz_m
    assert within_reach(scene, hubs, settings).all()
    assert served(scene, hubs, settings).share == pytest.approx(8 / 12)


@pytest.mark.parametrize("condition", ["drift", "fading"])
def test_a_target_under_draws_is_met(condition, walled, placed, settings_with):
    hubs = {"target_share": 0.9, "target_under": [condition]}
    found = placed(walled, 2, settings_with(hubs, stress={"draws": 20}, **DRONE))
    assert len(found.hub_xyz_m) == 2
    assert found.share_under[condition] >= 0.9
