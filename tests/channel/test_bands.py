"""Hubs interfere only within a band, and a blocked link never serves."""

import numpy as np
import plain_radio
import pytest
from cases import settings

from skyhaul.channel.links import scene_links
from skyhaul.channel.received import Barred
from skyhaul.channel.stage import compute_channel
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import generate_deployment

RADIOS = [plain_radio.PAPER, plain_radio.DRONE]


def scattered(seed):
    rng = np.random.default_rng(seed)
    sites = Sites.at(rng.uniform(0, 1500, (30, 2)), np.ones(30))
    return Scene(sites), Hubs.at(rng.uniform(40, [1500, 1500, 120], (12, 3)), band=[1, 2, 3] * 4)


@pytest.mark.parametrize("radio", RADIOS)
def test_each_band_is_a_network_of_its_own(radio):
    scene, hubs = scattered(1)
    found = scene_links(scene, hubs, settings(channel=radio)).sinr_db
    for band in (1, 2, 3):
        alone = plain_radio.sinr_db(scene.sites.xy_m, hubs.xyz_m[hubs.band == band], radio)
        np.testing.assert_allclose(found[:, hubs.band == band], alone, atol=1e-5)


@pytest.mark.parametrize("radio", RADIOS)
def test_no_link_that_is_left_out_beats_its_bound(radio):
    scene, hubs = scattered(2)
    every, some = (scene_links(scene, hubs, settings(channel=radio), keep) for keep in (None, 4))
    rest_db = every.sinr_db.copy()
    np.testing.assert_allclose(np.take_along_axis(rest_db, some.hub, 1), some.sinr_db)
    np.put_along_axis(rest_db, some.hub, -np.inf, 1)
    assert (rest_db.max(axis=1) <= some.left_out_db + 1e-9).all()


def test_colouring_parts_neighbours_and_leaves_given_bands():
    in_a_row = [[100 * k, 0, 50] for k in range(9)]
    band = coloured(Hubs.at(in_a_row, band=[0] * 8 + [2]), 3).band
    assert band[-1] == 2 and set(band) == {1, 2, 3}
    assert (np.diff(band) != 0).all()


def test_more_bands_move_no_random_hub_and_lower_no_sinr():
    stages = []
    for bands in (1, 3):
        chosen = settings(channel={"bands": bands}, hubs={"count": 5})
        deployment = generate_deployment(chosen, range(4))
        stages.append(deployment.merge(compute_channel(deployment, chosen), compat="equals"))
    one, three = stages
    assert one.hub_x_m.equals(three.hub_x_m)
    assert (three.sinr_db - one.sinr_db).min() > 0


def test_a_blocked_link_is_barred_and_still_interferes():
    chosen = settings(blocked=[["s2", "h1"], ["s2", "gone"]])
    deployment = generate_deployment(chosen, range(1))
    channel = compute_channel(deployment, chosen)
    assert np.argwhere(channel.barred.values[0] == Barred.BLOCKED).tolist() == [[1, 0]]
    assert channel.sinr_db.equals(compute_channel(deployment, settings()).sinr_db)
    assert "s2 to gone" in channel.notes
