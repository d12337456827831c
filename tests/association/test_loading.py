"""A user's own solver."""

import sys

import pytest
from cases import by_hand

import skyhaul
from skyhaul.association.goal import Goal
from skyhaul.association.loading import load_solver
from skyhaul.errors import SkyhaulError


@pytest.fixture
def problem():
    return by_hand([30, 60], [[10], [20]], hub_links=1)


@pytest.fixture
def own(tmp_path, monkeypatch):
    """Write a solver file, and return the reference to its function `mine`."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.chdir(tmp_path)

    def write(source):
        (tmp_path / "own.py").write_text(source)
        return "own.py:mine"

    return write


def test_a_function_in_a_file_may_import_its_neighbours(own, problem, tmp_path):
    (tmp_path / "neighbour_of_own.py").write_text("HUBS = [-1, 0]")
    solver = own("from neighbour_of_own import HUBS\ndef mine(problem): return HUBS")
    result = skyhaul.solve(problem, solver)
    assert (result.sum_rate_mbps, result.proven_optimal) == (60, False)


def test_an_edited_file_is_read_again(own, problem):
    assert skyhaul.solve(problem, own("def mine(p): return [0, -1]")).sum_rate_mbps == 30
    assert skyhaul.solve(problem, own("def mine(p):  return [-1, 0]")).sum_rate_mbps == 60


def test_it_gets_the_parts_of_the_goal_that_it_names(problem):
    seen = []

    def mine(problem, objective, time_limit_s):
        seen.extend([objective, time_limit_s])
        return [-1, -1]

    skyhaul.solve(problem, mine, "sites_served", time_limit_s=3)
    assert seen == ["sites_served", 3]


def test_it_may_return_another_solvers_result_but_claims_no_proof(problem):
    result = skyhaul.solve(problem, lambda problem: skyhaul.solve(problem, "exact"))
    assert (result.sum_rate_mbps, result.proven_optimal) == (60, False)


def test_it_cannot_loosen_the_limits_that_it_is_checked_against(problem):
    def cheat(problem):
        problem.hub_links[:] = 9
        return [0, 0]

    with pytest.raises(SkyhaulError, match="hub 0 breaks hub_links"):
        skyhaul.solve(problem, cheat)


@pytest.mark.parametrize(
    "returned",
    [None, "ab", [0.5, 0], [[0, 0]], [[0], 0], [True, False], [0, float("nan")], [0, float("inf")]],
)
@pytest.mark.filterwarnings("error")
def test_it_must_return_a_hub_for_each_site(problem, returned):
    with pytest.raises(SkyhaulError, match="each site's hub as a whole number"):
        skyhaul.solve(problem, lambda _: returned)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def mine(p):\n    return 1 / 0", r"ZeroDivisionError.*own\.py, line 2"),
        ("\nimport no_such_module", r"Cannot load own\.py:mine: ModuleNotFound.*line 2"),
        ("def mine(p:", r"Cannot load own\.py:mine: SyntaxError.*line 1"),
        ("mine = 3", "has no function named mine"),
        ("def mine(): pass", "takes 0 positional arguments"),
    ],
)
def test_a_fault_in_the_file_is_located(own, problem, source, message):
    with pytest.raises(SkyhaulError, match=message):
        load_solver(own(source))(problem, Goal())


def test_a_missing_file_is_named(own):
    with pytest.raises(SkyhaulError, match=r"Cannot load absent\.py:mine"):
        load_solver("absent.py:mine")
