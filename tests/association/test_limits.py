"""`max_gap` and `max_work`, and the problems that need them."""

import math
import subprocess
import sys
from itertools import product

import numpy as np
import oracles
import pytest
from cases import OBJECTIVES, Case, awkward_cases, by_hand, only
from scipy.optimize import linear_sum_assignment

import skyhaul
from skyhaul.association.goal import Goal, load_objective
from skyhaul.association.loading import load_solver
from skyhaul.association.relaxation import lp_bound
from skyhaul.association.solvers import milp
from skyhaul.association.solvers.exact import maximising
from skyhaul.association.solvers.exact.improving.prices import priced
from skyhaul.config.plugins import SOLVERS

both_solvers = pytest.mark.parametrize("solver", ["exact", "milp"])


def dense(seed, sites, hubs, **limits):
    """Each site can use six hubs or so, and the bandwidth serves about nine tenths of them."""
    rng = np.random.default_rng(seed)
    demand_mbps = 30.0 * rng.integers(1, 6, sites)
    widths = demand_mbps[:, None] / rng.uniform(1, 7, (sites, hubs))
    widths[rng.random((sites, hubs)) > 6 / hubs] = np.inf
    return by_hand(demand_mbps, widths, **{"hub_bandwidth_mhz": 13 * sites / hubs} | limits)


@pytest.fixture
def no_highs(monkeypatch):
    monkeypatch.setattr(milp, "run_highs", lambda *_, **__: pytest.fail("HiGHS was called"))


@both_solvers
@pytest.mark.parametrize(
    "limits", [{"max_gap": 0.2}, {"max_work": 1e-9}, {"max_work": 1e-3}, {"max_work": 0.02}]
)
def test_a_limited_solve_brackets_the_optimum(solver, limits, monkeypatch):
    monkeypatch.setattr(maximising, "SEARCH_STEPS", 0)  # or its search would finish them all
    monkeypatch.setattr(maximising, "STEPS_PER_LINK", 10)
    for case, objective in awkward_cases(11, 60 if solver == "milp" else 200, sites=(5, 7)):
        result = skyhaul.solve(case.problem, solver, objective, **limits)
        (worth,) = oracles.worth(case, result.hub_of_site, objective)
        optimum = oracles.optimum(case, objective)
        assert 0 <= worth <= optimum + 1e-9 <= result.bound + 2e-9, case
        assert result.gap == pytest.approx(1 - worth / result.bound if result.bound else 0)
        assert result.gap <= limits.get("max_gap", 1)
        assert result.proven_optimal == (result.gap == 0)


@both_solvers
def test_meeting_the_gap_is_no_proof(solver):
    result = skyhaul.solve(dense(1, 200, 8), solver, max_gap=0.03)
    assert 0 < result.gap <= 0.03
    assert not result.proven_optimal


@pytest.mark.parametrize("solver", ["dm2s", "matching", "best_sinr"])
def test_a_heuristic_claims_no_gap(solver):
    result = skyhaul.solve(by_hand([30], [[10]]), solver, max_gap=0.1, max_work=1)
    assert math.isnan(result.bound)
    assert math.isnan(result.gap)


@pytest.mark.parametrize(
    "limit", [{"max_gap": -0.1}, {"max_gap": 1}, {"max_gap": math.nan}, {"max_work": 0}]
)
def test_a_bad_limit_is_named(limit):
    with pytest.raises(ValueError, match=f"{next(iter(limit))} should be"):
        skyhaul.solve(by_hand([30], [[10]]), **limit)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("backhaul_mbps", [None, 40_000])
def test_a_little_work_comes_near_the_relaxation(objective, backhaul_mbps, no_highs):
    problem = dense(2, 600, 24, hub_links=24, backhaul_mbps=backhaul_mbps)
    relaxed = lp_bound(Goal((load_objective(objective),)).valued(problem))
    result = skyhaul.solve(problem, "exact", objective, max_work=0.1)
    assert result.bound <= 1.001 * relaxed
    assert result.gap < 0.015


def test_a_later_class_gets_room_beside_a_large_first_one(no_highs):
    rng = np.random.default_rng(6)
    problem = dense(6, 300, 12)
    priority = (rng.random(300) < 0.5).astype(int)
    plain = skyhaul.solve(problem, max_work=0.1)
    ranked = skyhaul.solve(problem._replace(priority=priority), max_work=0.1)
    assert (ranked.hub_of_site >= 0)[priority == 1].all()
    assert ranked.sum_rate_mbps > 0.93 * plain.sum_rate_mbps


@pytest.mark.parametrize("seed", range(4))
def test_the_priced_bound_is_the_relaxation_from_above(seed):
    problem = dense(seed, 120, 8, hub_links=13 + seed)
    relaxed = lp_bound(problem)
    assert relaxed - 1e-6 <= priced(problem, 1000).bound <= 1.0005 * relaxed


@pytest.mark.parametrize("seed", range(20))
def test_where_only_links_are_scarce_the_best_assignment_is_proven_at_once(seed, no_highs):
    rng = np.random.default_rng(seed)
    demand_mbps, visible = rng.uniform(30, 150, 150), rng.random((150, 12)) < rng.uniform(0.15, 0.5)
    slots = np.repeat(demand_mbps[:, None] * visible, 11, axis=1)
    best_mbps = slots[linear_sum_assignment(slots, maximize=True)].sum()
    problem = by_hand(demand_mbps, np.where(visible, 1, np.inf), hub_links=11)
    result = skyhaul.solve(problem, max_work=0.002)
    assert result.proven_optimal
    assert result.sum_rate_mbps == pytest.approx(best_mbps)


@pytest.mark.parametrize("backhaul_mbps", [None, 122_000.5])
def test_threads_do_not_change_the_answer(backhaul_mbps):
    problem, goal = dense(3, 1500, 60, backhaul_mbps=backhaul_mbps), Goal(max_work=0.15)
    one, three = (load_solver(SOLVERS["exact"], threads)(problem, goal) for threads in (1, 3))
    assert not one.proven_optimal
    assert (one.hub_of_site.tolist(), one.bound) == (three.hub_of_site.tolist(), three.bound)


def test_only_the_hard_component_is_handed_over(monkeypatch):
    """At most two of hub 1's sites fit, which no price can show."""
    monkeypatch.setattr(maximising, "SEARCH_STEPS", 150)
    monkeypatch.setattr(maximising, "STEPS_PER_LINK", 0)
    sizes, solve = [], milp.maximise
    monkeypatch.setattr(milp, "maximise", lambda *a: sizes.append(len(a[0].hub_links)) or solve(*a))
    widths = np.full((9, 3), np.inf)
    widths[0, 0], widths[1:, 1:] = 1, 4
    result = skyhaul.solve(by_hand([10, *range(21, 29)], widths, hub_bandwidth_mhz=11))
    assert (result.sum_rate_mbps, result.proven_optimal) == (10 + 28 + 27 + 26 + 25, True)
    assert sizes == [2]


def test_milp_does_not_start_what_its_work_could_not_stop(no_highs):
    result = skyhaul.solve(dense(4, 1500, 60), "milp", max_work=1)
    assert 0.5 * result.bound < result.sum_rate_mbps < result.bound


def test_milp_stops_at_the_same_node_every_time():
    bandwidth_mhz = np.random.default_rng(5).uniform(20, 100, (24, 3))
    problem = Case(bandwidth_mhz + 1, bandwidth_mhz, only(hub_bandwidth_mhz=300)).problem
    first, second = (skyhaul.solve(problem, "milp", max_work=0.4) for _ in range(2))
    assert 0 < first.gap == second.gap < 0.05


@both_solvers
@pytest.mark.parametrize("limit", ["backhaul_mbps", "hub_bandwidth_mhz"])
@pytest.mark.parametrize(
    "sizes",
    [
        [166.6666667],
        [142.8571429],
        [166.6666667, 333.3333334],
        [166.6666667, 83.33333334, 66.66666667],
    ],
)
def test_rounded_fractions_of_a_limit_are_solved_and_proven(solver, limit, sizes):
    """Many sets of these pass 2,000 by less than HiGHS's tolerance."""
    each = 28 // len(sizes)
    sums = np.array(list(product(range(each + 1), repeat=len(sizes)))) @ sizes
    demand_mbps = np.repeat(sizes, each)
    problem = by_hand(demand_mbps, demand_mbps[:, None], **{limit: 2000})
    result = skyhaul.solve(problem, solver, max_work=5)
    assert result.proven_optimal
    assert result.sum_rate_mbps == pytest.approx(sums[sums <= 2000].max(), abs=1e-6)


@both_solvers
@pytest.mark.parametrize("seed", range(3))
def test_fractional_demands_come_within_the_gap_of_a_tight_backhaul(solver, seed):
    rng = np.random.default_rng(seed)
    demand_mbps, widths = rng.uniform(20, 160, 60), np.full((60, 9), np.inf)
    for row, own_mbps in zip(widths, demand_mbps, strict=True):
        row[rng.choice(9, 2, replace=False)] = own_mbps / rng.uniform([1, 0.4], [5, 1])
    problem = by_hand(demand_mbps, widths, hub_links=7, hub_bandwidth_mhz=250)
    backhaul_mbps = 0.98 * skyhaul.solve(problem).sum_rate_mbps
    result = skyhaul.solve(problem._replace(backhaul_mbps=backhaul_mbps), solver, max_gap=1e-4)
    assert result.gap <= 1e-4
    assert result.sum_rate_mbps == pytest.approx(backhaul_mbps, rel=1e-3)


def test_exact_imports_highs_only_to_hand_over():
    script = (
        "import sys, skyhaul\n"
        "skyhaul.solve(skyhaul.Problem.from_matrices([[1]], [[1]], skyhaul.Limits()))\n"
        "print('scipy.optimize' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
