import oracles
import pytest
from cases import BARRED, awkward_cases, by_hand

from skyhaul.association.goal import Goal, load_objective
from skyhaul.association.relaxation import lp_bound


def test_it_is_never_below_the_optimum():
    for case, objective in awkward_cases(1, 400):
        bound = lp_bound(Goal((load_objective(objective),)).valued(case.problem))
        assert bound >= oracles.optimum(case, objective) - 1e-6, case


def test_one_hub_gives_the_fractional_knapsack():
    problem = by_hand([60, 100, 120], [[10], [20], [30]], hub_bandwidth_mhz=50)
    assert lp_bound(problem) == pytest.approx(60 + 100 + 120 * 2 / 3)


def test_no_usable_link_gives_zero():
    assert lp_bound(by_hand([30], [[BARRED]])) == 0
