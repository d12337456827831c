import subprocess
import sys

import numpy as np
import oracles
import pytest
from cases import by_hand

import skyhaul
from skyhaul.errors import SkyhaulError

SITES = [[0, 0], [100, 50], [2000, 0], [90_000, 0]]
HUBS = [[0, 0, 300], [2000, 100, 200]]


def test_from_positions_to_an_association():
    links = skyhaul.link_budget(SITES, HUBS, skyhaul.Channel())
    limits = skyhaul.Limits(backhaul_mbps=2000, hub_bandwidth_mhz=250, hub_links=7, min_sinr_db=-5)
    problem = skyhaul.Problem.from_sinr([30, 60, 90, 120], links.sinr_db, limits)
    result = skyhaul.solve(problem, "dm2s")

    assert links.path_loss_db.dims == links.sinr_db.dims == ("site", "hub")
    np.testing.assert_allclose(links.sinr_db, [oracles.sinr_db(site, HUBS) for site in SITES])
    assert result.hub_of_site.dtype.kind == "i"
    assert result.hub_of_site.tolist() == [0, 0, 1, -1]
    assert result.sum_rate_mbps == 180
    assert result.proven_optimal is False


def test_from_matrices_with_rates_by_link_and_limits_by_hub():
    limits = skyhaul.Limits(hub_bandwidth_mhz=[10, 30], hub_links=[1, 2])
    rate_mbps, bandwidth_mhz = [[50, 40], [70, 10], [99, 20]], [[10, 15], [10, 15], [np.inf, 15]]
    result = skyhaul.solve(skyhaul.Problem.from_matrices(rate_mbps, bandwidth_mhz, limits))
    assert result.hub_of_site.tolist() == [1, 0, 1]
    assert result.hub_bandwidth_mhz.tolist() == [10, 30]
    assert result.proven_optimal is True


@pytest.mark.parametrize(("sites", "hubs"), [([], HUBS), (SITES, []), ([], [])])
def test_no_sites_or_no_hubs(sites, hubs):
    sinr_db = skyhaul.link_budget(sites, hubs, skyhaul.Channel()).sinr_db
    assert sinr_db.shape == (len(sites), len(hubs))
    problem = skyhaul.Problem.from_sinr([30] * len(sites), sinr_db, skyhaul.Limits())
    assert skyhaul.solve(problem).hub_of_site.tolist() == [-1] * len(sites)


@pytest.mark.parametrize(
    ("sites", "hubs", "message"),
    [
        ([0, 0], HUBS, "site_xy_m should have 2 finite numbers in each row"),
        ([[0, np.nan]], HUBS, "site_xy_m"),
        (SITES, SITES, r"hub_xyz_m should have 3 .* \(4, 2\)"),
        (SITES, [[0, 0, 0]], "altitude above 0"),
    ],
)
def test_bad_positions_are_named(sites, hubs, message):
    with pytest.raises(SkyhaulError, match=message):
        skyhaul.link_budget(sites, hubs, skyhaul.Channel())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "exakt"}, "Did you mean 'exact'"),
        ({"objective": "sumrate"}, "Did you mean 'sum_rate'"),
        ({"time_limit_s": 0}, "time_limit_s should be above 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(SkyhaulError, match=message):
        skyhaul.solve(by_hand([30], [[10]]), **arguments)


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(skyhaul, "slove")


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, skyhaul; print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
