"""`dm2s`, `matching` and `best_sinr`, on cases worked by hand."""

import numpy as np
import pytest
from cases import BARRED, by_hand, scattered

import skyhaul


def hubs(problem, solver):
    return skyhaul.solve(problem, solver).hub_of_site.tolist()


def on_own_hubs(demand_mbps, hub, backhaul_mbps, bandwidth_mhz=1):
    """Each site reaches one hub, which accepts it, so only the mother hub decides."""
    reaches = np.equal.outer(hub, range(max(hub) + 1))
    widths = np.where(reaches, np.reshape(bandwidth_mhz, (-1, 1)), BARRED)
    return by_hand(demand_mbps, widths, backhaul_mbps=backhaul_mbps)


def test_dm2s_sites_ask_their_best_hub_only():
    assert hubs(by_hand([60, 30], [[20, 10], [20, 10]], hub_links=1), "dm2s") == [1, -1]


def test_dm2s_hub_skips_a_request_that_does_not_fit_and_goes_on():
    problem = by_hand([30, 90, 150], [[20], [50], [70]], hub_bandwidth_mhz=100)
    assert hubs(problem, "dm2s") == [0, -1, 0]


def test_dm2s_hub_breaks_ties_by_less_bandwidth():
    assert hubs(by_hand([60, 60], [[20], [10]], hub_links=1), "dm2s") == [-1, 0]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        pytest.param(([30, 30, 30], [0, 0, 1], 60), [0, 0, -1], id="emptiest hub first"),
        pytest.param(([30, 30], [0, 1], 30), [-1, 1], id="then the lower hub"),
        pytest.param(([60, 30, 90], [0, 0, 0], 150), [0, -1, 0], id="smallest demand first"),
        pytest.param(([30, 30], [0, 0], 30, [1, 2]), [0, -1], id="then more bandwidth"),
        pytest.param(([30, 60, 90], [0, 0, 1], 150), [-1, 0, 1], id="never below the backhaul"),
        pytest.param(([60, 90, 120], [0, 0, 1], 260), [-1, 0, 1], id="last drop: the smallest"),
        pytest.param(([60, 90, 60], [0, 0, 1], 200), [0, 0, -1], id="then the emptiest hub"),
    ],
)
def test_dm2s_mother_hub(case, expected):
    assert hubs(on_own_hubs(*case), "dm2s") == expected


@pytest.fixture
def contested():
    """Each hub has one link. Site 1 loses hub 0 to site 0, and then takes hub 1 from site 2."""
    widths = [[10, BARRED], [10, 20], [BARRED, 10], [BARRED, BARRED]]
    return by_hand([90, 60, 30, 150], widths, hub_links=1, backhaul_mbps=100)


def test_dm2s_rounds_and_messages(contested):
    result = skyhaul.solve(contested, "dm2s")
    requests, hub_lists, drops = 3, 2, 1
    assert result.hub_of_site.tolist() == [0, -1, -1, -1]
    assert (result.rounds, result.messages) == (1, 2 * requests + 2 * hub_lists + drops)


def test_matching_rounds_and_messages(contested):
    result = skyhaul.solve(contested, "matching")
    requests, displaced, hub_lists, drops = 4, 1, 2, 1
    assert result.hub_of_site.tolist() == [0, -1, -1, -1]
    assert result.rounds == 2
    assert result.messages == 2 * requests + displaced + 2 * hub_lists + drops


@pytest.mark.parametrize("solver", ["dm2s", "matching"])
def test_nothing_is_sent_without_a_usable_link(solver):
    result = skyhaul.solve(by_hand([30], [[BARRED]]), solver)
    assert (result.rounds, result.messages) == (0, 0)


@pytest.mark.parametrize("limit", ["hub_bandwidth_mhz", "backhaul_mbps"])
def test_matching_keeps_the_best_subset_where_greed_fails(limit):
    problem = by_hand([70, 50, 50], [[70], [50], [50]], **{limit: 100})
    assert hubs(problem, "matching") == [-1, 0, 0]


def test_matching_is_close_to_the_optimum_and_ahead_of_dm2s():
    rng = np.random.default_rng(1)
    problems = [scattered(rng, 28, 4) for _ in range(500)]
    optimum, matching, dm2s = (
        np.array([skyhaul.solve(problem, solver).sum_rate_mbps for problem in problems])
        for solver in ("exact", "matching", "dm2s")
    )
    assert np.mean(dm2s / optimum) < 0.97
    assert np.mean(matching / optimum) >= 0.995


def test_best_sinr_takes_links_by_efficiency_and_falls_back_on_other_hubs():
    problem = by_hand([150, 30, 90], [[50, 75], [5, 6], [40, 90]], hub_links=1)
    assert hubs(problem, "best_sinr") == [1, 0, -1]
