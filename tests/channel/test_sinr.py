import numpy as np
import oracles
import pytest

from skyhaul import Channel
from skyhaul.channel.sinr import all_links


def test_every_other_hub_interferes():
    rng = np.random.default_rng(1)
    sites, hubs = rng.uniform(0, 9000, (20, 2)), rng.uniform(50, [9000, 9000, 500], (30, 3))
    _, sinr_db = all_links(sites, hubs, Channel(tx_power_w=2, noise_dbm=-80))
    expected = [oracles.sinr_db(site, hubs, power_w=2, noise_dbm=-80) for site in sites]
    np.testing.assert_allclose(sinr_db, expected, atol=1e-9)


def test_a_lone_hub_meets_only_noise():
    _, sinr_db = all_links(np.zeros((1, 2)), np.array([[0, 0, 300.0]]), Channel())
    assert sinr_db.item() == pytest.approx(36.9897 - 89.0113 + 95, abs=1e-4)


def test_faint_interference_is_not_lost_beside_a_strong_link():
    hubs = np.array([[0, 0, 5], [2e6, 0, 5.0]])
    _, sinr_db = all_links(np.zeros((1, 2)), hubs, Channel(noise_dbm=-300, path_loss_exponent=4))
    assert sinr_db[0] == pytest.approx(oracles.sinr_db((0, 0), hubs, noise_dbm=-300, exponent=4))
