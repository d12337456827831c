"""What must hold for every solver."""

import numpy as np
import oracles
import pytest
from cases import BARRED, OBJECTIVES, awkward_cases, by_hand

import skyhaul
from skyhaul.config.plugins import SOLVERS

each_solver = pytest.mark.parametrize("solver", SOLVERS)


@pytest.fixture(scope="module")
def solved():
    return [(case, goal, oracles.optimum(case, goal)) for case, goal in awkward_cases(1, 1000)]


@each_solver
def test_no_limit_is_broken_and_no_optimum_beaten(solver, solved):
    for case, objective, optimum in solved:
        result = skyhaul.solve(case.problem, solver, objective)
        (worth,) = oracles.worth(case, result.hub_of_site, objective)
        assert 0 <= worth <= optimum + 1e-9, case
        assert [result.sum_rate_mbps] == pytest.approx(
            oracles.worth(case, result.hub_of_site, "sum_rate")
        )
        assert result.proven_optimal == (solver in ("milp", "exact"))
        if result.proven_optimal:
            assert (worth, result.bound) == pytest.approx((optimum, optimum), abs=1e-9), case


@each_solver
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("demand_mbps", "bandwidth_mhz", "limits", "expected"),
    [
        pytest.param([], np.empty((0, 0)), {}, [], id="empty"),
        pytest.param([], np.empty((0, 2)), {}, [], id="no sites"),
        pytest.param([30, 60], np.empty((2, 0)), {}, [-1, -1], id="no hubs"),
        pytest.param([30, 60], [[BARRED], [BARRED]], {}, [-1, -1], id="no usable link"),
        pytest.param([30, 60], [[10], [20]], {}, [0, 0], id="single hub"),
        pytest.param([30], [[10]], {"hub_links": 0}, [-1], id="no links allowed"),
        pytest.param([30], [[10]], {"backhaul_mbps": 0}, [-1], id="no backhaul"),
        pytest.param([30, 60], [[5], [11]], {"hub_bandwidth_mhz": 10}, [0, -1], id="too wide"),
        pytest.param([30], [[1e15]], {"hub_bandwidth_mhz": 10}, [-1], id="vastly too wide"),
        pytest.param(
            [0.1, 0.2],
            [[0.1], [0.2]],
            {"backhaul_mbps": 0.3, "hub_bandwidth_mhz": 0.3, "hub_links": 2},
            [0, 0],
            id="exactly at every limit",
        ),
    ],
)
def test_edge_cases(solver, objective, demand_mbps, bandwidth_mhz, limits, expected):
    result = skyhaul.solve(by_hand(demand_mbps, bandwidth_mhz, **limits), solver, objective)
    assert result.hub_of_site.tolist() == expected


@each_solver
@pytest.mark.parametrize("limit", ["hub_bandwidth_mhz", "backhaul_mbps"])
def test_a_hair_over_a_limit_is_over(solver, limit):
    """HiGHS itself would let this pass."""
    problem = by_hand([50, 50 + 2e-7], [[50], [50 + 2e-7]], **{limit: 100})
    assert skyhaul.solve(problem, solver, "sites_served").sites_served == 1


@pytest.mark.parametrize("solver", ["milp", "exact", "matching"])
@pytest.mark.parametrize("limit", ["hub_bandwidth_mhz", "backhaul_mbps"])
def test_the_objective_decides_between_one_large_site_and_two_small(solver, limit):
    problem = by_hand([100, 30, 30], [[100], [30], [30]], **{limit: 100})
    assert skyhaul.solve(problem, solver, "sum_rate").hub_of_site.tolist() == [0, -1, -1]
    assert skyhaul.solve(problem, solver, "sites_served").hub_of_site.tolist() == [-1, 0, 0]
