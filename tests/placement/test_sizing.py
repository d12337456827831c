import numpy as np
import pytest

from skyhaul.association.stage import associate
from skyhaul.channel.stage import compute_channel
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import generate_deployment
from skyhaul.holds.evaluation import evaluate
from skyhaul.placement.bracketing import least_count
from skyhaul.placement.counts import least_hubs
from skyhaul.surface.layers import height_layer, square_grid
from skyhaul.surface.surface import Surface

# Ten sites, each too far from the rest to share a hub.
LONELY = np.column_stack([np.arange(10) * 100_000.0, np.zeros(10)]), np.full(10, 100.0)
DRONE = {"preset": "drone_28ghz"}
# The scene brings the surface, but a condition asks the settings whether there is one.
ON_A_SURFACE = DRONE | {"sites": {"file": "sites.csv"}, "surface": {"buildings": "wall.tif"}}


def searched(share_with, target, guess, most):
    """The count found, and the counts tried on the way."""
    tried = []
    counts = range(1, most + 1)
    found = least_count(lambda n: tried.append(n) or share_with(n), target, guess, counts)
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
def test_lonely_sites_need_a_hub_each(target, limits, expected, settings_with, placed, scene_of):
    settings = settings_with({"target_share": target}, limits)
    found = placed(scene_of(*LONELY), 2, settings)
    assert len(found.hubs) == expected
    assert found.tried[expected] == pytest.approx(0 if "min_sinr_db" in limits else expected / 10)


@pytest.mark.parametrize("key", ["backhaul_mbps", "hub_links", "hub_bandwidth_mhz"])
def test_a_limit_of_zero_ends_the_search_at_once(key, settings_with, placed, scene_of):
    settings = settings_with({"layout": "kmeans", "target_share": 0.9}, {key: 0})
    assert placed(scene_of(*LONELY), 10, settings).tried == {1: 0}


def test_the_curve_counts_the_hubs_that_were_placed(settings_with, placed, scene_of):
    settings = settings_with({"layout": "kmeans", "target_share": 1})
    assert placed(scene_of(np.zeros((28, 2)), np.full(28, 90.0)), 4, settings).tried == {1: 7 / 28}


@pytest.mark.parametrize(("sites", "hubs"), [({"count": 0}, 0), ({"demands_mbps": 0}, 1)])
def test_no_demand_needs_no_search(sites, hubs, placer_for, settings_with):
    settings = settings_with({"target_share": 0.9}, sites={"layout": "hardcore", **sites})
    deployment = generate_deployment(settings, range(1), placer_for(settings))
    assert deployment.hub_count.item() == hubs
    assert deployment.tried_hubs.count() == 0


def test_the_curve_is_what_the_stages_give_for_each_count(exact, placer_for, settings_with):
    sites = {"layout": "hardcore"}
    settings = settings_with({"target_share": 0.95}, sites=sites)
    sized = generate_deployment(settings, range(1), placer_for(settings))
    curve = dict(zip(sized.tried_hubs.values[0], sized.tried_share.values[0], strict=True))
    found = sized.hub_count.item()
    assert curve[found - 1] < 0.95 <= curve[found]
    for count, expected in curve.items():
        fixed = settings_with({"count": int(count)}, sites=sites)
        deployment = generate_deployment(fixed, range(1), placer_for(fixed))
        channel = compute_channel(deployment, fixed)
        result = associate(deployment, channel, fixed, exact, "exact")
        assert (result.sum_rate_mbps / result.total_demand_mbps).item() == pytest.approx(expected)
        assert deployment.hub_x_m.equals(sized.hub_x_m) == (count == found)


@pytest.mark.parametrize(("least", "expected"), [(20, [20, 19]), (500, [500])])
def test_no_count_far_below_the_bound_is_tried(least, expected):
    tried = []
    least_count(lambda count: tried.append(count) or count / least, 1, least, range(1, 8000), least)
    assert tried == expected


@pytest.mark.parametrize(
    ("share", "limits", "hubs", "expected"),
    [
        (0.5, {"hub_links": 1}, {}, 2),  # 400 and 300
        (0.7, {"hub_links": 1}, {}, 2),
        (0.71, {"hub_links": 1}, {}, 3),
        (1, {"hub_links": 2}, {}, 3),  # the site with no demand needs no link
        (1, {"hub_links": 2}, {"target_under": "hub_loss"}, 4),
        (1, {"hub_bandwidth_mhz": 50}, {}, 4),  # 250 Mbps each
        (0.76, {"hub_bandwidth_mhz": 50}, {}, 4),
        (0.75, {"hub_bandwidth_mhz": 50}, {}, 3),
        (1, {"hub_links": None, "hub_bandwidth_mhz": None}, {}, 1),
    ],
)
def test_the_least_hubs_by_hand(share, limits, hubs, expected, settings_with, scene_of):
    scene = scene_of(np.zeros((6, 2)), np.array([100.0, 400, 0, 300, 100, 100]))
    channel = {"max_efficiency_bps_hz": 5}
    settings = settings_with({"target_share": share, **hubs}, limits, channel=channel)
    assert least_hubs(scene, share, settings) == expected


def test_with_no_cap_the_bound_is_that_of_a_link_straight_down(settings_with, scene_of):
    # In free space from 100 m, the SNR is 53.5 dB: 17.8 bit/s/Hz, so 178 Mbps in 10 MHz.
    settings = settings_with(limits={"hub_bandwidth_mhz": 10, "hub_links": None})
    assert least_hubs(scene_of(np.zeros((18, 2)), np.full(18, 100.0)), 1, settings) == 11


def test_each_side_of_a_wall_gets_a_spare_hub(walled, placed, served, settings_with):
    hubs = {"target_share": 1, "target_under": ["hub_loss"]}
    settings = settings_with(hubs, preset="drone_28ghz")
    found = placed(walled, 1, settings)
    assert sorted(found.hubs.xyz_m[:, 0] > 600) == [False, False, True, True]
    assert (found.least_hubs, found.share_under, found.tried[4]) == (2, {"hub_loss": 1}, 1)
    for lost in range(4):
        assert served(walled, np.delete(found.hubs.xyz_m, lost, axis=0), settings).share == 1


def test_rain_needs_more_hubs_than_an_average_day(
    scattered, placed, scene_of, served, settings_with
):
    scene, others = scene_of(*scattered), {"preset": "drone_28ghz", "stress": {"rain_mm_h": 100}}
    dry = placed(scene, 2, settings_with({"target_share": 0.95}, **others))
    settings = settings_with({"target_share": 0.95, "target_under": ["rain"]}, **others)
    wet = placed(scene, 2, settings)
    row = evaluate(scene, wet.hubs, settings, ["rain"]).rows["rain"]
    assert wet.share_under == {"rain": row.reassociated_low}
    assert wet.share_under["rain"] >= 0.95
    assert len(wet.hubs) > len(dry.hubs)


def test_fog_that_no_layout_survives_is_named_and_the_average_day_still_served(
    placer_for, settings_with
):
    settings = settings_with(
        {"target_share": 0.9, "target_under": ["fog", "rain"]},
        preset="drone_28ghz",
        sites={"layout": "hardcore"},
        mother={"x_m": 2000, "y_m": 2000, "altitude_m": 0},
        stress={"visibility_km": 0.001, "rain_mm_h": 1},
    )
    deployment = generate_deployment(settings, range(1), placer_for(settings))
    assert deployment.share_under.sel(condition="fog") == deployment.tried_share.max() == 0
    assert deployment.share_under.sel(condition="rain") >= 0.9
    assert deployment.tried_hubs.count() <= 7


def test_a_condition_that_the_hubs_already_bear_changes_nothing(walled, placed, settings_with):
    alone, with_rain = (
        placed(walled, 1, settings_with({"target_share": 1, "target_under": under}, **DRONE))
        for under in (["hub_loss"], ["rain", "hub_loss"])
    )
    assert len(alone.hubs) == len(with_rain.hubs)
    assert len(with_rain.tried) > 1
    assert with_rain.share_under == {"rain": 1, "hub_loss": 1}


def test_a_year_of_rain_needs_more_hubs_than_an_average_day(
    scattered, placed, scene_of, settings_with
):
    scene, stress = scene_of(*scattered), {"rain_001_mm_h": 100, "availability": 0.9999}
    dry = placed(scene, 2, settings_with({"target_share": 0.9}, **DRONE))
    hubs = {"target_share": 0.9, "target_under": ["availability"]}
    settings = settings_with(hubs, stress=stress, **DRONE)
    wet = placed(scene, 2, settings)
    row = evaluate(scene, wet.hubs, settings, ["availability"]).rows["availability"]
    assert row.reassociated_low >= 0.9
    assert len(wet.hubs) > len(dry.hubs)


def test_sizing_heeds_the_channels_fading(scattered, placed, scene_of, served, settings_with):
    scene, hubs = scene_of(*scattered), {"layout": "kmeans", "target_share": 0.8}
    faded = settings_with(hubs, channel={"fading": "shadowed"}, **DRONE)
    for_the_average = placed(scene, 2, settings_with(hubs, **DRONE)).hubs
    assert served(scene, for_the_average, faded).share < 0.8
    assert served(scene, placed(scene, 2, faded).hubs, faded).share >= 0.8


@pytest.fixture
def beside_a_wall():
    """Three poles, 40 m east of a wall that is 50 m high."""
    wall_m, window_m = np.zeros((100, 100)), (0.0, 0.0, 1000.0, 1000.0)
    wall_m[:, 60:62] = 50
    buildings = height_layer(wall_m, square_grid(np.zeros(2), 10.0), window_m)
    sites = Sites.at([[660, 450, 6], [660, 500, 6], [660, 550, 6]], np.full(3, 100.0))
    return Scene(sites, Surface(window_m, 15.0, buildings=buildings))


@pytest.mark.parametrize("condition", ["survey", "drift"])
def test_a_target_under_draws_holds_on_fresh_ones(condition, beside_a_wall, placed, settings_with):
    hubs = {"target_share": 0.99, "target_under": [condition]}
    settings = settings_with(hubs, stress={"draws": 40}, **ON_A_SURFACE)
    found = placed(beside_a_wall, 1, settings)
    row = evaluate(beside_a_wall, found.hubs, settings, [condition], draw_set=7).rows[condition]
    assert (len(found.hubs), row.reassociated_low) == (1, 1)


def test_margin_breaks_the_ties_among_equal_layouts(beside_a_wall, placed, settings_with):
    """Both candidates serve all. The near one is stronger, but its links graze the wall."""
    candidates = Hubs.at([[560, 500, 119], [990, 990, 120]], place=["near", "far"])
    scene = beside_a_wall._replace(candidates=candidates)
    settings = settings_with({"candidates": "given with the scene"}, **DRONE)
    assert [evaluate(scene, candidates.take([row]), settings).share for row in (0, 1)] == [1, 1]
    assert placed(scene, 1, settings).hubs.place.tolist() == ["far"]
