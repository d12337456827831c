"""Priorities, ordered objectives and a user's values, against brute force."""

from itertools import product

import numpy as np
import oracles
import pytest
from cases import awkward_cases, by_hand

import skyhaul
from skyhaul.association.solvers.exact import maximising
from skyhaul.config.plugins import SOLVERS

BUILT_IN = {
    "sum_rate": lambda case: case.rate_mbps,
    "sites_served": lambda case: np.ones(case.rate_mbps.shape),
    "least_bandwidth": lambda case: -np.nan_to_num(case.bandwidth_mhz, posinf=0),
}


class Ordered:
    """A small problem with priorities and a list of objectives, and every association of it."""

    def __init__(self, case, rng, classes, objectives):
        sites, hubs = case.rate_mbps.shape
        self.case, priority = case, rng.integers(0, classes, sites)
        self.problem = case.problem._replace(priority=priority if classes > 1 else None)
        self.objectives, values = zip(
            *(self._drawn(rng, k) for k in range(objectives)), strict=True
        )
        self.levels = [
            np.pad(value * (priority == each)[:, None], ((0, 0), (0, 1)))
            for each in [*range(1, classes), 0]
            for value in values
        ]
        every = np.array(list(product(range(-1, hubs), repeat=sites)))
        self.feasible = every[np.isfinite(oracles.worth(case, every, "sum_rate"))]

    def _drawn(self, rng, place):
        """An objective, and its value by (site, hub)."""
        shape = self.case.rate_mbps.shape
        if rng.random() < 0.5:
            name = str(rng.choice(list(BUILT_IN)[: 3 if place else 2]))
            return name, BUILT_IN[name](self.case)
        kinds = rng.normal(0.5, 1, shape), rng.integers(-1, 3, shape), rng.random(shape)
        value = kinds[rng.integers(3)] * 10.0 ** rng.choice([-9, 0, 0, 12])
        return lambda problem: value[problem.site, problem.hub], value

    def totals(self, associations):
        """By (association, level), in units of each level's largest value."""
        associations = np.atleast_2d(associations)
        chosen = np.arange(associations.shape[1]), associations
        return np.array([v[chosen].sum(axis=1) / (abs(v).max() or 1) for v in self.levels]).T

    def best(self):
        totals = self.totals(self.feasible)
        for level in range(len(self.levels)):
            totals = totals[totals[:, level] >= totals[:, level].max() - 1e-10]
        return totals[0]

    def first_objective(self, associations):
        value = sum(self.levels[:: len(self.objectives)])
        return value[np.arange(len(value)), np.atleast_2d(associations)].sum(axis=1)


def ordered_cases(seed, count, classes=(1, 4), objectives=(1, 3)):
    rng = np.random.default_rng(seed)
    for case, _ in awkward_cases(seed, count, sites=(3, 6)):
        yield Ordered(case, rng, *(rng.integers(*n, endpoint=True) for n in (classes, objectives)))


def assert_optimal(solver, cases):
    for each in cases:
        result = skyhaul.solve(each.problem, solver, each.objectives)
        assert each.totals(result.hub_of_site)[0] == pytest.approx(each.best(), abs=1e-6), each.case
        assert (result.proven_optimal, result.gap) == (True, 0), each.case
        assert [result.bound] == pytest.approx(each.first_objective(result.hub_of_site))


@pytest.mark.parametrize(("solver", "count"), [("exact", 1000), ("milp", 100)])
def test_any_real_values_are_maximised(solver, count):
    assert_optimal(solver, ordered_cases(1, count, classes=(1, 1), objectives=(1, 1)))


@pytest.mark.parametrize(("solver", "count"), [("exact", 400), ("milp", 100)])
def test_classes_and_objectives_are_met_in_order(solver, count):
    assert_optimal(solver, ordered_cases(2, count))


def test_the_order_holds_where_the_search_runs_out(monkeypatch):
    monkeypatch.setattr(maximising, "SEARCH_STEPS", 0)
    monkeypatch.setattr(maximising, "STEPS_PER_LINK", 0)
    assert_optimal("exact", ordered_cases(3, 60))


@pytest.mark.parametrize("limit", [{"max_gap": 0.3}, {"max_work": 1e-6}, {"time_limit_s": 1e-9}])
@pytest.mark.parametrize(("solver", "count"), [("exact", 150), ("milp", 30)])
def test_a_limited_solve_claims_no_more_than_is_true(solver, count, limit, monkeypatch):
    monkeypatch.setattr(maximising, "SEARCH_STEPS", 0)
    monkeypatch.setattr(maximising, "STEPS_PER_LINK", 10)
    for each in ordered_cases(4, count):
        result = skyhaul.solve(each.problem, solver, each.objectives, **limit)
        (totals,) = each.totals(result.hub_of_site)
        as_good = each.feasible[(each.totals(each.feasible) >= totals - 1e-12).all(axis=1)]
        assert each.first_objective(as_good).max() <= result.bound + 1e-6 * abs(result.bound)
        assert result.proven_optimal == (result.gap == 0)
        assert not result.proven_optimal or totals == pytest.approx(each.best(), abs=1e-6)
        assert result.gap <= limit.get("max_gap", 2) + 1e-9


@pytest.mark.parametrize("solver", [*SOLVERS, lambda problem: skyhaul.solve(problem, "dm2s")])
def test_a_small_site_that_comes_first_shuts_out_a_large_one(solver):
    problem = by_hand([1e6, 0.001, 30, 30], [[60], [50], [40], [45]], hub_bandwidth_mhz=100)
    result = skyhaul.solve(problem._replace(priority=[0, 1, 7, 0]), solver)
    assert result.hub_of_site.tolist() == [-1, 0, 0, -1]


@pytest.mark.parametrize("max_work", [None, 1e-4])
def test_with_a_class_for_each_site_they_are_served_in_turn(max_work):
    """One hub, so the order is plain: each is served if it still fits."""
    rng = np.random.default_rng(6)
    bandwidth_mhz, priority = rng.uniform(1, 30, 200), 1 + rng.permutation(200)
    problem = by_hand(rng.uniform(1, 999, 200), bandwidth_mhz[:, None], hub_bandwidth_mhz=900)
    expected, free_mhz = [-1] * 200, 900
    for site in np.argsort(priority):
        if bandwidth_mhz[site] <= free_mhz:
            expected[site], free_mhz = 0, free_mhz - bandwidth_mhz[site]
    result = skyhaul.solve(problem._replace(priority=priority), max_work=max_work)
    assert result.hub_of_site.tolist() == expected
    assert result.proven_optimal == (max_work is None)


@pytest.mark.parametrize("solver", ["dm2s", "matching", "best_sinr"])
def test_a_heuristic_serves_the_first_class_as_if_it_were_alone(solver):
    rng = np.random.default_rng(5)
    for case, objective in awkward_cases(5, 200, sites=(4, 12)):
        problem = case.problem
        priority = rng.integers(0, 3, problem.site_count)
        ranked = skyhaul.solve(problem._replace(priority=priority), solver, objective)
        alone = skyhaul.solve(problem.take(priority[problem.site] == 1), solver, objective)
        assert (ranked.hub_of_site == alone.hub_of_site)[priority == 1].all()


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("sum_rates", "unknown objective 'sum_rates'"),
        ([], "should start with what to serve"),
        ("least_bandwidth", "should start with what to serve"),
        (lambda problem: [1], "a finite number for each of the 2 links"),
        (["sum_rate", lambda problem: [1, np.nan]], "a finite number for each of the 2 links"),
        (lambda problem: "high", "a finite number for each of the 2 links"),
    ],
)
def test_a_bad_objective_is_named(objective, message):
    with pytest.raises(ValueError, match=message):
        skyhaul.solve(by_hand([30, 60], [[10], [20]]), objective=objective)


@pytest.mark.parametrize("priority", [[1], [1, -1], [1.5, 1], ["high", "low"]])
def test_a_bad_priority_is_named(priority):
    with pytest.raises(ValueError, match="priority should have a whole number for each of the 2"):
        skyhaul.solve(by_hand([30, 60], [[10], [20]])._replace(priority=priority))
