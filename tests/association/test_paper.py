"""The published case of Shah et al. Its demands are reconstructed, so this shows consistency."""

import numpy as np
import pytest
from cases import paper_problem, paper_table, published

import skyhaul
from skyhaul.association.check import check

NO_BACKHAUL = {"backhaul_mbps": None}


@pytest.mark.parametrize("solver", ["milp", "exact"])
@pytest.mark.parametrize(
    ("lifted", "sum_rate_mbps"),
    [({}, 1980), (NO_BACKHAUL, 2190), (NO_BACKHAUL | {"hub_bandwidth_mhz": None}, 2700)],
)
def test_optima_as_limits_are_lifted(solver, lifted, sum_rate_mbps):
    result = skyhaul.solve(paper_problem(**lifted), solver)
    assert result.proven_optimal
    assert result.sum_rate_mbps == result.bound == sum_rate_mbps


def test_dm2s_gives_the_published_association():
    result = skyhaul.solve(paper_problem(), "dm2s")
    assert result.hub_of_site.tolist() == published("dm2s").tolist()
    assert (result.sum_rate_mbps, result.sites_served) == (1980, 17)
    assert result.hub_bandwidth_mhz.max() == pytest.approx(223.28, abs=0.005)


def test_dm2s_before_and_after_the_mother_hub():
    before = skyhaul.solve(paper_problem(**NO_BACKHAUL), "dm2s")
    assert before.sum_rate_mbps == 2160
    assert np.bincount(before.hub_of_site + 1)[1:].tolist() == [5, 5, 6, 4]
    dropped = before.hub_of_site != skyhaul.solve(paper_problem(), "dm2s").hub_of_site
    assert paper_table("sites").index[dropped].tolist() == ["s02", "s04", "s19"]


def test_published_optimum_passes_the_checker():
    load = check(paper_problem(), published("branch_and_bound"))
    assert (load.sum_rate_mbps, load.hub_links.sum()) == (1980, 21)
    assert load.hub_bandwidth_mhz.max() == pytest.approx(248.03, abs=0.005)
