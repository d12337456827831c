import pytest
from cases import paper_table, settings

from skyhaul.deployment.hubs import hub_count


def test_the_papers_sites_need_four_hubs():
    assert hub_count(28, paper_table("sites").demand_mbps.sum(), settings()) == 4


@pytest.mark.parametrize(
    ("sites", "mean_mbps", "given", "hubs"),
    [
        pytest.param(29, 90, {}, 5, id="seven links each"),
        pytest.param(30, 150, {}, 6, id="exactly five fit the bandwidth"),
        pytest.param(30, 151, {}, 8, id="four fit the bandwidth"),
        pytest.param(30, 90, {"hubs": {"assumed_efficiency_bps_hz": 1}}, 15, id="efficiency"),
        pytest.param(30, 90, {"limits": {"hub_links": None}}, 4, id="links lifted"),
        pytest.param(
            30, 90, {"limits": {"hub_links": None, "hub_bandwidth_mhz": None}}, 1, id="both lifted"
        ),
        pytest.param(3, 9000, {}, 3, id="never more hubs than sites"),
        pytest.param(8, 0, {}, 2, id="no demand"),
        pytest.param(0, 0, {}, 0, id="no sites"),
        pytest.param(30, 90, {"hubs": {"count": 2}}, 2, id="given"),
    ],
)
def test_equations_7_and_8(sites, mean_mbps, given, hubs):
    assert hub_count(sites, sites * mean_mbps, settings(**given)) == hubs
