import numpy as np
import pytest

from skyhaul import Channel, Limits, link_budget
from skyhaul.channel.strongest import strongest_links
from skyhaul.config.radio import ENVIRONMENTS

STEEPEST = {"a": 60, "b": 1, "eta_los_db": 0, "eta_nlos_db": 100}


def layout(sites, hubs, side_m=20_000):
    rng = np.random.default_rng(1)
    site_xy_m = rng.uniform(0, side_m, (sites, 2))
    hub_xyz_m = rng.uniform([0, 0, 20], [side_m, side_m, 600], (hubs, 3))
    hub_xyz_m[0, :2] = site_xy_m[0]  # straight overhead
    return site_xy_m, hub_xyz_m


def all_links(*given):
    links = link_budget(*given)
    return links.path_loss_db.values, links.sinr_db.values


@pytest.mark.parametrize("side_m", [500, 20_000, 2e6])
@pytest.mark.parametrize("environment", [*ENVIRONMENTS, STEEPEST], ids=str)
def test_it_is_within_a_thousandth_of_a_decibel_of_the_formula(environment, side_m):
    channel, positions = Channel(environment=environment), layout(200, 700, side_m)
    hub, *found = strongest_links(*positions, channel, keep=4)
    dense = all_links(*positions, channel)
    for kept, every in zip(found, dense, strict=True):
        np.testing.assert_allclose(kept, np.take_along_axis(every, hub, 1), rtol=0, atol=1e-3)
    np.testing.assert_allclose(found[0], np.sort(dense[0])[:, :4], rtol=0, atol=1e-3)


@pytest.mark.parametrize("min_sinr_db", [3, 0, -5, -12])
def test_no_usable_link_is_lost(min_sinr_db):
    positions, keep = layout(2000, 100, 8000), Limits(min_sinr_db=min_sinr_db).most_usable_hubs
    hub, _, sinr_db = strongest_links(*positions, Channel(), keep)
    site, rank = np.nonzero(sinr_db >= min_sinr_db)
    usable = np.argwhere(all_links(*positions, Channel())[1] >= min_sinr_db)
    assert len(usable) > 100
    assert sorted(np.column_stack([site, hub[site, rank]]).tolist()) == usable.tolist()


def test_four_equal_hubs_are_all_usable_at_the_papers_least_sinr():
    hubs = np.array([[300, 0, 300], [-300, 0, 300], [0, 300, 300], [0, -300, 300.0]])
    hub, _, sinr_db = strongest_links(np.zeros((1, 2)), hubs, Channel(), Limits().most_usable_hubs)
    assert hub.tolist() == [[0, 1, 2, 3]]
    assert sinr_db == pytest.approx(10 * np.log10(1 / 3), abs=0.01)


def test_threads_change_nothing():
    positions = layout(5000, 30)
    one, three = (strongest_links(*positions, Channel(), 4, threads) for threads in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize("model", ["al_hourani", "tr38811"])
def test_the_table_holds_either_model_and_the_hubs_beam(model):
    beam = {"gain_dbi": 9, "beamwidth_deg": 70, "sidelobe_db": 15}
    channel, positions = Channel(model=model, hub_antenna=beam), layout(200, 300, 5000)
    _, _, sinr_db = strongest_links(*positions, channel, keep=3)
    best_db = -np.sort(-all_links(*positions, channel)[1])[:, :3]
    np.testing.assert_allclose(-np.sort(-sinr_db), best_db, rtol=0, atol=2e-3)
