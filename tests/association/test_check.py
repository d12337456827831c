import numpy as np
import oracles
import pytest
from cases import BARRED, awkward_cases, by_hand

from skyhaul.association.check import Reason, check
from skyhaul.errors import SkyhaulError

DEMANDS, WIDTHS = [30, 60, 90], [[10, BARRED], [20, 25], [30, 35]]


def checked(hub_of_site, **limits):
    return check(by_hand(DEMANDS, WIDTHS, **limits), np.array(hub_of_site))


def test_loads_are_summed_by_hub():
    load = checked([0, 0, 1])
    assert load.hub_links.tolist() == [2, 1]
    assert load.hub_bandwidth_mhz.tolist() == [30, 35]
    assert load.hub_rate_mbps.tolist() == [90, 90]
    assert load.sum_rate_mbps == 180


@pytest.mark.parametrize(
    ("hub_of_site", "limits", "message"),
    [
        ([0, 0], {}, r"shape \(2,\), for 3 sites"),
        ([1, 0, 0], {}, "site 0 is given hub 1, to which it has no usable link"),
        ([0, 2, 0], {}, "site 1 is given hub 2"),
        ([0, 0, -2], {}, "site 2 is given hub -2"),
        ([0, 1, 1], {"hub_links": 1}, "hub 1 breaks hub_links: 2 against a limit of 1"),
        ([0, 1, 1], {"hub_bandwidth_mhz": [99, 59]}, "hub 1 breaks hub_bandwidth_mhz: 60 .* 59"),
        ([0, 1, 1], {"backhaul_mbps": 179.9999}, "breaks backhaul_mbps: 180 .* 179.9999"),
    ],
)
def test_each_breach_is_refused_by_name(hub_of_site, limits, message):
    with pytest.raises(SkyhaulError, match=message):
        checked(hub_of_site, **limits)


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"hub_links": 1}, Reason.HUB_LINKS),
        ({"hub_bandwidth_mhz": 39}, Reason.HUB_BANDWIDTH),
        ({"hub_links": [9, 1], "hub_bandwidth_mhz": 39}, Reason.HUB_BANDWIDTH),
        ({"backhaul_mbps": 179}, Reason.BACKHAUL),
        ({"hub_links": [1, 9], "backhaul_mbps": 179}, Reason.BACKHAUL),
        ({"hub_links": [1, 9]}, Reason.LEFT_BY_SOLVER),
        ({"backhaul_mbps": 180}, Reason.LEFT_BY_SOLVER),
    ],
)
def test_why_a_site_is_unserved(limits, reason):
    assert checked([0, 1, -1], **limits).reason.tolist() == [Reason.SERVED, Reason.SERVED, reason]


def test_a_site_out_of_reach_has_no_usable_link():
    load = check(by_hand([30], [[BARRED]]), np.array([-1]))
    assert load.reason.tolist() == [Reason.NO_USABLE_LINK]


def test_it_passes_exactly_the_feasible_associations():
    rng, verdicts = np.random.default_rng(1), []
    for case, objective in awkward_cases(1, 1500):
        sites, hubs = case.rate_mbps.shape
        hub_of_site = rng.integers(-1, hubs, sites)
        try:
            passed = bool(check(case.problem, hub_of_site))
        except SkyhaulError:
            passed = False
        assert passed == np.isfinite(oracles.worth(case, hub_of_site, objective)[0]), case
        verdicts.append(passed)
    assert 0.2 < np.mean(verdicts) < 0.8
