"""The search's running state, against the plain channel formula."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.links import scene_links
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.placement.annealing.epoch import Epoch
from skyhaul.placement.annealing.jumps import jump
from skyhaul.placement.annealing.moves import anneal
from skyhaul.placement.annealing.network import refresh, served_value
from skyhaul.placement.annealing.search import airspace_of, network_of, service_of
from skyhaul.placement.searching import Layout, new_stream
from skyhaul.placement.starts import balanced, equal_groups, resized


def started(sites, demand, count, settings):
    sites = Sites.at(sites, demand)
    air = airspace_of(sites, settings)
    service = service_of(sites, count, settings)
    return air, service, network_of(air, service, balanced(sites.xy_m, count, settings.hubs))


def assert_true_to_the_formula(air, service, network, settings):
    served = np.flatnonzero(network.hub_of_site != UNSERVED)
    own = network.hub_of_site[served]
    scene = Scene(Sites.at(np.column_stack([air.x_m, air.y_m]), service.demand_mbps))
    sinr_db = scene_links(scene, Hubs.at(network.positions[:, :3]), settings).sinr_db[served, own]
    efficiency = np.log2(1 + 10 ** ((sinr_db - settings.channel.shannon_gap_db) / 10))
    need_mhz = scene.sites.demand_mbps[served] / efficiency.clip(
        0, settings.channel.max_efficiency_bps_hz
    )
    assert sinr_db.min() >= settings.limits.min_sinr_db
    np.testing.assert_allclose(network.link_mhz[served], need_mhz, rtol=2e-3)
    used_mhz = np.bincount(own, need_mhz, len(network.positions))
    np.testing.assert_allclose(network.used_mhz, used_mhz, rtol=2e-3, atol=1e-9)
    for hub, most in enumerate(settings.limits.per_hub("hub_links", len(network.positions))):
        assert sorted(network.members[hub, : network.link_count[hub]]) == list(served[own == hub])
        assert network.link_count[hub] <= most


@pytest.mark.parametrize("temperature", [1e-6, 0.1, 2.0])
@pytest.mark.parametrize(
    ("channel", "hub_links"),
    [
        ({}, 7),
        ({"environment": "high_rise", "path_loss_exponent": 2.2}, [None, 0, 2, 9]),
        ({"model": "tr38811", "hub_antenna": {"gain_dbi": 9, "beamwidth_deg": 150}}, 7),
        ({"shannon_gap_db": 3, "max_efficiency_bps_hz": 2}, 7),
    ],
)
def test_moves_keep_the_state_true(channel, hub_links, temperature, scattered, settings_with):
    settings = settings_with({"count": 4}, {"hub_links": hub_links}, channel=channel)
    air, service, network = started(*scattered, 4, settings)
    assert_true_to_the_formula(air, service, network, settings)
    before = network.positions.copy(), network.hub_of_site.copy()
    near_sites = cdist(network.positions[:, :2], scattered[0]).argsort(axis=1)
    epoch = Epoch(np.arange(4), np.ones(28, bool), near_sites, temperature, 3.0, 60)
    anneal(air, service, network, epoch, new_stream(np.random.default_rng(0)))
    assert not np.array_equal(network.positions, before[0])
    assert not np.array_equal(network.hub_of_site, before[1])
    assert_true_to_the_formula(air, service, network, settings)


def test_the_weakest_hub_jumps_to_an_unserved_town(settings_with):
    sites = np.array([[0.0, 0], [50, 0], [0, 50], [40_000, 0], [90_000, 0], [90_000, 50]])
    settings = settings_with()
    air, service, network = started(sites, np.full(6, 90.0), 2, settings)
    network.positions[:, :3] = [[0, 0, 100], [40_000, 0, 100]]
    network.hub_of_site[:] = [0, 0, 0, 1, UNSERVED, UNSERVED]
    refresh(air, service, network)
    jump(air, service, network, KDTree(sites), 6, np.random.default_rng(0))
    assert network.hub_of_site.tolist() == [0, 0, 0, UNSERVED, 1, 1]
    assert_true_to_the_formula(air, service, network, settings)


@pytest.mark.parametrize(("bandwidth_mhz", "served_mbps"), [(250, 300), (17, 250), (1, 0)])
def test_an_overloaded_hub_is_worth_only_what_fits(bandwidth_mhz, served_mbps, settings_with):
    # From 100 m straight above, the SNR is 52.5 dB: these need 2.9, 5.7 and 8.6 MHz.
    demand = np.array([50.0, 100, 150])
    settings = settings_with(limits={"hub_bandwidth_mhz": bandwidth_mhz})
    value = served_value(*started(np.zeros((3, 2)), demand, 1, settings)[1:])
    assert value * demand.mean() == pytest.approx(served_mbps, abs=0.01)


@pytest.mark.parametrize("seed", [None, 0, 1])
@pytest.mark.parametrize("count", [1, 2, 5, 13, 27, 28])
def test_starting_groups_share_the_sites_evenly(count, seed, scattered):
    rng = None if seed is None else np.random.default_rng(seed)
    groups = equal_groups(scattered[0], np.arange(28), count, rng)
    assert len(groups) == count
    assert sorted(np.concatenate(groups)) == list(range(28))
    assert {len(group) for group in groups} <= {28 // count, -(-28 // count)}


def test_a_start_loses_its_weakest_hubs_or_gains_one_over_an_unserved_site(scene_of):
    scene = scene_of(np.arange(10.0).reshape(5, 2), np.array([5.0, 1, 2, 2, 9]))
    layout = Layout(Hubs.at(np.diag([100.0, 200, 300]) + 50), np.array([0, 1, 2, 2, UNSERVED]))
    fewer, more = resized(layout, 2, scene.sites), resized(layout, 4, scene.sites)
    assert np.array_equal(fewer.hubs.xyz_m, layout.hubs.xyz_m[[0, 2]])
    assert fewer.hub_of_site.tolist() == [0, UNSERVED, 1, 1, UNSERVED]
    assert more.hubs.xyz_m.tolist() == [*layout.hubs.xyz_m.tolist(), [8, 9, 50]]
