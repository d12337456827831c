"""The order is priority, the objective, the fewest re-aims, and then margin."""

from itertools import product

import numpy as np
import oracles
import pytest
from cases import awkward_cases, by_hand
from scipy.optimize import linear_sum_assignment

import skyhaul
from skyhaul.association.check import check
from skyhaul.association.goal import OBJECTIVES, Goal
from skyhaul.association.stage import Status
from skyhaul.settling import ties
from skyhaul.settling.ties import Solved, settled


def settle(problem, margin, previous=None, solver="exact", objective="sum_rate", tolerance=0):
    """The solver's association, and the settled one. `margin` is by (site, hub)."""
    found = skyhaul.solve(problem, solver, objective).hub_of_site
    status = Status.OPTIMAL if solver == "exact" else Status.FEASIBLE
    solved, goal = Solved(found, status, tolerance), Goal((OBJECTIVES[objective],))
    result = settled(problem, goal, solved, previous, lambda part: margin[part.site, part.hub])
    check(problem, result)
    return found, result


def total(value, associations):
    associations = np.atleast_2d(associations)
    return np.pad(value, ((0, 0), (0, 1)))[np.arange(len(value)), associations].sum(axis=1)


def crowded(seed, sites, hubs, links):
    """Each site sees about five hubs, which are short of links alone."""
    rng = np.random.default_rng(seed)
    seen = rng.random((sites, hubs)) < 5 / hubs
    problem = by_hand(np.full(sites, 60), np.where(seen, 1, np.inf), hub_links=links)
    return problem, seen, rng.random((sites, hubs))


def best_assignment(value, links):
    slots = np.repeat(value, links, axis=1)
    return slots[linear_sum_assignment(slots, maximize=True)].sum()


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(ties, "_REACH_IF_ROOMY", ties._Reach(0, 0, 2))


@pytest.mark.parametrize("replans", [False, True])
def test_it_equals_brute_force(replans):
    rng = np.random.default_rng(1)
    for case, objective in awkward_cases(1, 70, sites=(3, 6), hubs=(2, 3)):
        sites, hubs = case.rate_mbps.shape
        if not case.rate_mbps.all():
            continue  # a site that demands nothing is served even at the cost of a visit
        first, margin = rng.random(sites) < 0.3, rng.random((sites, hubs))
        previous = rng.integers(-1, hubs, sites) if replans else None
        problem = case.problem._replace(priority=first.astype(np.int64))
        _, result = settle(problem, margin, previous, objective=objective)

        worth = case.rate_mbps if objective == "sum_rate" else np.ones((sites, hubs))
        levels = [worth * first[:, None], worth * ~first[:, None]]
        if replans:
            aimed = np.equal.outer(previous, range(hubs))
            levels += [aimed - 1.0, aimed * 1.0]
        every = np.array(list(product(range(-1, hubs), repeat=sites)))
        best = every[np.isfinite(oracles.worth(case, every, objective))]
        for value in [*levels, margin]:
            best = best[total(value, best) >= total(value, best).max() - 1e-9]
            assert total(value, result) == pytest.approx(total(value, best[0]), abs=1e-4), case


@pytest.mark.parametrize("solver", ["dm2s", "best_sinr"])
def test_a_heuristic_keeps_its_sites_and_gains_margin(solver):
    problem, _, margin = crowded(2, 60, 8, links=7)
    found, result = settle(problem, margin, solver=solver)
    assert (found < 0).any()
    assert ((result >= 0) == (found >= 0)).all()
    assert total(margin, result) > total(margin, found)


@pytest.mark.parametrize("solver", ["exact", "dm2s"])
def test_nothing_new_changes_nothing_whatever_the_margins(solver):
    problem, _, margin = crowded(3, 60, 8, links=7)
    _, first = settle(problem, margin, solver=solver)
    _, again = settle(problem, 1 - margin, first, solver)
    assert again.tolist() == first.tolist()


def test_no_crew_is_sent_for_a_gain_that_the_solver_could_not_vouch_for():
    problem, margin = by_hand([100, 101], [[1], [1]], hub_links=1), np.ones((2, 1))
    previous = np.array([0, -1])
    assert settle(problem, margin, previous)[1].tolist() == [-1, 0]
    assert settle(problem, margin, previous, tolerance=2)[1].tolist() == [0, -1]


def test_the_local_search_comes_near_the_best_margin(as_if_large):
    problem, seen, margin = crowded(4, 400, 20, links=21)
    found, result = settle(problem, margin)
    assert ((result >= 0) == (found >= 0)).all()
    best = best_assignment(seen * (margin + 1000), 21) - 1000 * (found >= 0).sum()
    assert total(margin, found) < 0.8 * best < 0.99 * best < total(margin, result)


def test_the_local_search_comes_near_the_fewest_visits(as_if_large):
    problem, seen, margin = crowded(5, 400, 20, links=21)
    _, previous = settle(problem, margin)
    seen[:, 0] = False
    found, result = settle(
        problem.take(problem.hub != 0), margin, np.where(previous == 0, -2, previous)
    )
    served = (found >= 0).sum()
    aimed = np.equal.outer(previous, range(20))
    fewest = served - (best_assignment(seen * (aimed + 1000), 21) - 1000 * served)
    assert (result >= 0).sum() == served
    assert 0 < fewest <= ((result != previous) & (result >= 0)).sum() <= 1.2 * fewest
