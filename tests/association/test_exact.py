from functools import reduce
from itertools import product

import numpy as np
import oracles
import pytest
from cases import OBJECTIVES, Case, awkward_cases, by_hand, only, scattered

import skyhaul
from skyhaul.association.solvers import milp
from skyhaul.association.solvers.exact import maximising


@pytest.fixture
def handed_over(monkeypatch):
    """The problems that reach `milp`."""
    problems, solve = [], milp.maximise

    def recorded(problem, *rest):
        problems.append(problem)
        return solve(problem, *rest)

    monkeypatch.setattr(milp, "maximise", recorded)
    return problems


def limit_work(monkeypatch, work):
    monkeypatch.setattr(maximising, "SEARCH_STEPS", work)
    monkeypatch.setattr(maximising, "STEPS_PER_LINK", 0)


def assert_equals_brute_force(cases):
    for case, objective in cases:
        result = skyhaul.solve(case.problem, "exact", objective)
        found = (*oracles.worth(case, result.hub_of_site, objective), result.bound)
        assert result.proven_optimal
        assert found == pytest.approx((oracles.optimum(case, objective),) * 2, abs=1e-9), case


def assert_equals_milp(problem, objective):
    ours, theirs = (skyhaul.solve(problem, name, objective) for name in ("exact", "milp"))
    worth = ours.sum_rate_mbps if objective == "sum_rate" else ours.sites_served
    assert ours.proven_optimal
    assert worth == pytest.approx(theirs.bound, abs=1e-6), problem


def test_equals_brute_force_without_help(handed_over):
    assert_equals_brute_force(awkward_cases(2, 5000, sites=(3, 7)))
    assert not handed_over


def test_equals_milp_on_awkward_problems_too_large_to_enumerate():
    for case, objective in awkward_cases(3, 1000, sites=(8, 12), hubs=(2, 5)):
        # Filling a backhaul from dozens of arbitrary fractions can take `milp` minutes.
        if case.limits.backhaul_mbps is None or len(np.unique(case.rate_mbps)) <= 12:
            assert_equals_milp(case.problem, objective)


@pytest.mark.parametrize("decimals", [0, 2, 3, 12])
def test_fractional_demands_fill_a_large_backhaul_without_help(decimals, handed_over):
    rng = np.random.default_rng(8)
    demand_mbps, hub = rng.uniform(30, 150, 700).round(decimals), np.arange(700) // 7
    widths = np.where(np.equal.outer(hub, range(100)), 1, np.inf)
    result = skyhaul.solve(by_hand(demand_mbps, widths, backhaul_mbps=30_000), "exact")
    assert result.proven_optimal
    assert result.sum_rate_mbps == pytest.approx(30_000, rel=1e-9)
    assert not handed_over


@pytest.mark.parametrize("decimals", [2, 12])
def test_fractional_demands_fill_a_small_backhaul_to_the_best_of_all_subsets(decimals, handed_over):
    """Each of three hubs has six sites of its own and four links, so every choice can be listed."""
    rng, hub = np.random.default_rng(9), np.arange(18) // 6
    widths = np.where(np.equal.outer(hub, range(3)), 1, np.inf)
    choices = np.array([flags for flags in product((0, 1), repeat=6) if sum(flags) <= 4])
    for _ in range(100):
        demand_mbps, backhaul_mbps = (
            rng.uniform(30, 150, 18).round(decimals),
            rng.integers(99, 1200),
        )
        sums = reduce(np.add.outer, demand_mbps.reshape(3, 6) @ choices.T)
        problem = by_hand(demand_mbps, widths, hub_links=4, backhaul_mbps=backhaul_mbps)
        best_mbps = sums[sums <= backhaul_mbps + 1e-9].max()
        assert skyhaul.solve(problem, "exact").sum_rate_mbps == pytest.approx(best_mbps, abs=1e-6)
    assert not handed_over


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("sites", "hubs", "trials"), [(28, 4, 150), (280, 40, 4)])
def test_equals_milp_on_deployments(objective, sites, hubs, trials):
    rng = np.random.default_rng(4)
    for _ in range(trials):
        backhaul_mbps = sites * rng.uniform(20, 80)
        assert_equals_milp(scattered(rng, sites, hubs, backhaul_mbps=backhaul_mbps), objective)


@pytest.mark.parametrize("work", [0, 150, 600])
def test_stays_optimal_wherever_the_work_runs_out(work, monkeypatch, handed_over):
    limit_work(monkeypatch, work)
    assert_equals_brute_force(awkward_cases(5, 250, sites=(5, 7)))
    assert {np.isinf(problem.backhaul_mbps) for problem in handed_over} == {True, False}


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_out_of_time_it_still_brackets_the_optimum(solver, monkeypatch):
    limit_work(monkeypatch, 150)
    unproven = 0
    for case, objective in awkward_cases(6, 250, sites=(5, 7)):
        result = skyhaul.solve(case.problem, solver, objective, time_limit_s=1e-9)
        (worth,) = oracles.worth(case, result.hub_of_site, objective)
        optimum = oracles.optimum(case, objective)
        assert 0 <= worth <= optimum + 1e-9 <= result.bound + 2e-9, case
        assert not result.proven_optimal or worth == pytest.approx(optimum)
        unproven += not result.proven_optimal
    assert unproven > 20


@pytest.mark.parametrize(("solver", "least_share"), [("exact", 0.5), ("milp", 0)])
def test_a_time_limit_stops_a_hard_problem(solver, least_share):
    rng = np.random.default_rng(7)
    bandwidth_mhz = rng.uniform(20, 100, (200, 20))
    rate_mbps = bandwidth_mhz + rng.uniform(0, 10, (200, 20))
    case = Case(rate_mbps, bandwidth_mhz, only(hub_bandwidth_mhz=400))
    result = skyhaul.solve(case.problem, solver, time_limit_s=0.05)
    assert not result.proven_optimal
    assert least_share * result.bound <= result.sum_rate_mbps < result.bound < np.inf


def test_sites_that_demand_nothing_are_served_if_there_is_room():
    result = skyhaul.solve(by_hand([0, 30, 0], [[0], [10], [0]], hub_links=2), "exact")
    assert result.hub_of_site.tolist() == [0, 0, -1]
