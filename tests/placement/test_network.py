"""The search's running state, against the plain channel formula."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.sinr import all_links
from skyhaul.placement.jumps import jump
from skyhaul.placement.moves import Epoch, anneal
from skyhaul.placement.network import refresh, served_value
from skyhaul.placement.optimized import ground_of
from skyhaul.placement.starts import equal_groups, start


def started(sites, demand, count, settings):
    ground = ground_of(sites, demand, count, settings)
    network = start(ground)
    refresh(ground, network)
    return ground, network


def assert_true_to_the_formula(ground, network, settings):
    served = np.flatnonzero(network.hub_of_site != UNSERVED)
    own = network.hub_of_site[served]
    sinr_db = all_links(ground.site_xy_m, network.hubs[:, :3], settings.channel)[1][served, own]
    need_mhz = ground.demand_mbps[served] / np.log2(1 + 10 ** (sinr_db / 10))
    assert sinr_db.min() >= settings.limits.min_sinr_db
    np.testing.assert_allclose(network.need_mhz[served], need_mhz, rtol=1e-4)
    used_mhz = np.bincount(own, need_mhz, len(network.hubs))
    np.testing.assert_allclose(network.used_mhz, used_mhz, rtol=1e-4, atol=1e-9)
    for hub, most in enumerate(settings.limits.per_hub("hub_links", len(network.hubs))):
        assert sorted(network.members[hub, : network.links[hub]]) == list(served[own == hub])
        assert network.links[hub] <= most


@pytest.mark.parametrize("temperature", [1e-6, 0.1, 2.0])
@pytest.mark.parametrize(
    ("channel", "hub_links"),
    [({}, 7), ({"environment": "high_rise", "path_loss_exponent": 2.2}, [None, 0, 2, 9])],
)
def test_moves_keep_the_state_true(
    channel, hub_links, temperature, scattered, settings_with, new_stream
):
    settings = settings_with({"count": 4}, {"hub_links": hub_links}, channel=channel)
    ground, network = started(*scattered, 4, settings)
    assert_true_to_the_formula(ground, network, settings)
    before = network.hubs.copy(), network.hub_of_site.copy()
    distance = cdist(network.hubs[:, :2], ground.site_xy_m)
    near = distance.argsort(axis=1), np.ascontiguousarray(distance.T.argsort(axis=1))
    anneal(ground, network, Epoch(*near, temperature, 3.0, 2000), new_stream())
    assert not np.array_equal(network.hubs, before[0])
    assert not np.array_equal(network.hub_of_site, before[1])
    assert_true_to_the_formula(ground, network, settings)


def test_the_weakest_hub_jumps_to_an_unserved_town(settings_with):
    sites = np.array([[0.0, 0], [50, 0], [0, 50], [40_000, 0], [90_000, 0], [90_000, 50]])
    settings = settings_with()
    ground, network = started(sites, np.full(6, 90.0), 2, settings)
    network.hubs[:, :3] = [[0, 0, 100], [40_000, 0, 100]]
    network.hub_of_site[:] = [0, 0, 0, 1, UNSERVED, UNSERVED]
    refresh(ground, network)
    jump(ground, network, KDTree(sites), 6, np.random.default_rng(0))
    assert network.hub_of_site.tolist() == [0, 0, 0, UNSERVED, 1, 1]
    assert_true_to_the_formula(ground, network, settings)


@pytest.mark.parametrize(("bandwidth_mhz", "served_mbps"), [(250, 300), (17, 250), (1, 0)])
def test_an_overloaded_hub_is_worth_only_what_fits(bandwidth_mhz, served_mbps, settings_with):
    # From 100 m straight above, the SNR is 52.5 dB: these need 2.9, 5.7 and 8.6 MHz.
    demand = np.array([50.0, 100, 150])
    settings = settings_with(limits={"hub_bandwidth_mhz": bandwidth_mhz})
    value = served_value(*started(np.zeros((3, 2)), demand, 1, settings))
    assert value * demand.mean() == pytest.approx(served_mbps, abs=0.01)


@pytest.mark.parametrize("seed", [None, 0, 1])
@pytest.mark.parametrize("count", [1, 2, 5, 13, 27, 28])
def test_starting_groups_share_the_sites_evenly(count, seed, scattered):
    rng = None if seed is None else np.random.default_rng(seed)
    groups = equal_groups(scattered[0], np.arange(28), count, rng)
    assert len(groups) == count
    assert sorted(np.concatenate(groups)) == list(range(28))
    assert {len(group) for group in groups} <= {28 // count, -(-28 // count)}
