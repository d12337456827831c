import numpy as np
import pytest

from skyhaul.association.stage import associate
from skyhaul.channel.stage import compute_channel
from skyhaul.deployment.stage import generate_deployment
from skyhaul.placement import kmeans, optimized
from skyhaul.placement.sizing import fewest_hubs, least_count

# Ten sites, each too far from the rest to share a hub.
LONELY = np.column_stack([np.arange(10) * 100_000.0, np.zeros(10)]), np.full(10, 100.0)


def searched(share_with, target, guess, most):
    """The count found, and the counts tried on the way."""
    tried = []
    found = least_count(lambda count: tried.append(count) or share_with(count), target, guess, most)
    assert len(set(tried)) == len(tried)
    assert 1 <= min(tried) <= max(tried) <= most
    return found, tried


def test_it_agrees_with_brute_force_on_rising_curves():
    rng = np.random.default_rng(0)
    for _ in range(500):
        most = int(rng.integers(1, 200))
        curve = np.cumsum([0, *rng.uniform(0.1, 1, most)])
        curve /= curve[-1]
        target = rng.choice([rng.uniform(), rng.choice(curve[1:])])
        found, _ = searched(curve.item, target, int(rng.integers(0, 250)), most)
        assert found == np.argmax(curve >= target)


def test_on_any_curve_a_count_that_reached_the_target_wins():
    rng = np.random.default_rng(1)
    for _ in range(500):
        curve = rng.uniform(0, 1, 61)
        found, tried = searched(curve.item, 0.9, int(rng.integers(1, 61)), 60)
        reached = [count for count in tried if curve[count] >= 0.9]
        if reached:
            assert found == min(reached)
            assert found == 1 or found - 1 in tried
        else:
            assert curve[found] >= 0.999 * curve[tried].max()


@pytest.mark.parametrize("guess", [900, 1100, 1300, 1500])
def test_large_counts_are_found_to_one_percent_in_few_tries(guess):
    found, tried = searched(lambda count: count / 2000, 0.6, guess, 8000)
    assert 1200 <= found <= 1212
    assert len(tried) <= 8


def test_an_unreachable_target_ends_where_the_curve_flattens():
    found, tried = searched(lambda count: min(count / 2000, 0.6), 0.95, 1100, 8000)
    assert 1200 <= found <= 1320
    assert len(tried) <= 6


@pytest.mark.parametrize(("target", "expected"), [(0.45, 5), (0.9, 6)])
def test_it_looks_below_the_guess_when_hubs_only_interfere(target, expected):
    found, _ = searched(lambda count: min(count / 10, 3.6 / count), target, 18, 125)
    assert found == expected


def test_nothing_served_needs_one_hub():
    found, tried = searched(lambda count: 0.0, 0.9, 1100, 8000)
    assert found == 1
    assert len(tried) <= 10


@pytest.mark.parametrize(
    ("target", "limits", "expected"),
    [
        (0.7, {}, 7),
        (0.71, {}, 8),
        (1, {}, 10),
        (0.3, {"backhaul_mbps": 300}, 3),
        (0.9, {"backhaul_mbps": 300}, 3),
        (0.9, {"backhaul_mbps": 350}, 3),
        (0.9, {"min_sinr_db": 150}, 1),
    ],
)
def test_lonely_sites_need_a_hub_each(target, limits, expected, exact, settings_with, new_stream):
    settings = settings_with({"target_share": target}, limits)
    placed = fewest_hubs(optimized.place, exact)(*LONELY, 2, settings, new_stream())
    assert len(placed.hub_xyz_m) == expected
    assert placed.tried[expected] == pytest.approx(0 if "min_sinr_db" in limits else expected / 10)


@pytest.mark.parametrize("key", ["backhaul_mbps", "hub_links", "hub_bandwidth_mhz"])
def test_a_limit_of_zero_ends_the_search_at_once(key, exact, settings_with, new_stream):
    settings = settings_with({"target_share": 0.9}, {key: 0})
    assert fewest_hubs(kmeans.place, exact)(*LONELY, 10, settings, new_stream()).tried == {1: 0}


def test_the_curve_counts_the_hubs_that_were_placed(exact, settings_with, new_stream):
    settings, search = settings_with({"target_share": 1}), fewest_hubs(kmeans.place, exact)
    placed = search(np.zeros((28, 2)), np.full(28, 90.0), 4, settings, new_stream())
    assert placed.tried == {1: 7 / 28}


@pytest.mark.parametrize(("sites", "hubs"), [({"count": 0}, 0), ({"demands_mbps": 0}, 1)])
def test_no_demand_needs_no_search(sites, hubs, exact, settings_with):
    settings = settings_with({"target_share": 0.9}, sites={"layout": "hardcore", **sites})
    deployment = generate_deployment(settings, range(1), fewest_hubs(optimized.place, exact))
    assert deployment.hub_count.item() == hubs
    assert deployment.tried_hubs.count() == 0


def test_the_curve_is_what_the_stages_give_for_each_count(exact, settings_with):
    sites = {"layout": "hardcore"}
    settings = settings_with({"target_share": 0.95}, sites=sites)
    sized = generate_deployment(settings, range(1), fewest_hubs(optimized.place, exact))
    curve = dict(zip(sized.tried_hubs.values[0], sized.tried_share.values[0], strict=True))
    found = sized.hub_count.item()
    assert curve[found - 1] < 0.95 <= curve[found]
    for count, expected in curve.items():
        fixed = settings_with({"count": int(count)}, sites=sites)
        deployment = generate_deployment(fixed, range(1), optimized.place)
        channel = compute_channel(deployment, fixed.channel)
        result = associate(deployment, channel, fixed, exact, "exact")
        assert (result.sum_rate_mbps / result.total_demand_mbps).item() == pytest.approx(expected)
        assert deployment.hub_x_m.equals(sized.hub_x_m) == (count == found)
