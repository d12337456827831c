import numpy as np
import pytest
import xarray as xr
from cases import only

from skyhaul import Limits, Problem, solve
from skyhaul.errors import SkyhaulError

SINR_DB = 10 * np.log10([[1, 3], [0.1, 7]])


def test_usable_links_come_best_first_with_their_shannon_bandwidth():
    problem = Problem.from_sinr([60, 90], SINR_DB, Limits())
    assert (problem.site.tolist(), problem.hub.tolist()) == ([0, 0, 1], [1, 0, 1])
    assert problem.rate_mbps.tolist() == [60, 60, 90]
    assert problem.bandwidth_mhz == pytest.approx([30, 60, 30])


def test_a_link_exactly_at_the_least_sinr_is_usable():
    assert Problem.from_sinr([30], [[-5.000001, -5]], Limits()).hub.tolist() == [1]


def test_lifted_limits_are_infinite_but_no_signal_is_still_no_link():
    problem = Problem.from_sinr([30], [[-80, -np.inf]], only())
    assert problem.hub.tolist() == [0]
    assert np.isinf([problem.backhaul_mbps, *problem.hub_links, *problem.hub_bandwidth_mhz]).all()


def test_hub_limits_may_differ_by_hub():
    limits = Limits(hub_links=np.array([1, 2]), hub_bandwidth_mhz=[None, 9])
    problem = Problem.from_sinr([60, 90], SINR_DB, limits)
    assert problem.hub_links.tolist() == [1, 2]
    assert problem.hub_bandwidth_mhz.tolist() == [np.inf, 9]


def test_named_dimensions_are_read_by_name():
    by_hub = xr.DataArray(SINR_DB.T, dims=("hub", "site"))
    assert Problem.from_sinr([60, 90], by_hub, Limits()).site.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("build", "first", "second", "message"),
    [
        (Problem.from_sinr, [30], SINR_DB, "a row for each of the 1 sites"),
        (Problem.from_sinr, [30], [[np.nan]], "without NaN"),
        (Problem.from_sinr, [-1], [[0]], "demand_mbps .* none negative"),
        (Problem.from_sinr, [[30]], [[0]], "demand_mbps should be a 1-dimensional"),
        (Problem.from_matrices, [[np.inf]], [[1]], "rate_mbps .* finite"),
        (Problem.from_matrices, [[1]], [[1, 2]], "shape of rate_mbps"),
        (Problem.from_matrices, [[1]], [[np.nan]], "no negative or NaN"),
    ],
)
def test_bad_arrays_are_named(build, first, second, message):
    with pytest.raises(SkyhaulError, match=message):
        build(first, second, Limits())


def test_a_list_of_limits_must_match_the_hubs():
    with pytest.raises(SkyhaulError, match="hub_links lists 3 values for 2 hubs"):
        Problem.from_sinr([60, 90], SINR_DB, Limits(hub_links=[1, 2, 3]))


@pytest.mark.parametrize("links", [[2, 0], np.array([True, False, True])])
def test_take_cuts_every_field_of_the_links_and_keeps_the_numbering(links):
    problem = Problem.from_sinr([60, 90], SINR_DB, Limits())._replace(value=np.array([7.0, 8, 9]))
    part = problem.take(links)
    assert (part.site.tolist(), part.hub.tolist()) == ([0, 1], [1, 1])
    assert (part.value.tolist(), part.rate_mbps.tolist()) == ([7, 9], [60, 90])
    assert part.bandwidth_mhz * part.efficiency_bps_hz == pytest.approx([60, 90])
    assert solve(problem.take([])).hub_of_site.tolist() == [-1, -1]


@pytest.mark.parametrize("solver", ["exact", "milp", "dm2s"])
def test_a_problem_made_or_changed_by_its_first_nine_fields_is_solved_by_them(solver):
    problem = Problem.from_matrices([[30], [60]], [[1], [1]], only(hub_links=1))
    assert solve(Problem(*problem[:9]), solver).hub_of_site.tolist() == [-1, 0]
    reweighed = problem._replace(rate_mbps=np.array([90.0, 60]))
    assert solve(reweighed, solver).hub_of_site.tolist() == [0, -1]
    cut = problem._replace(**{name: getattr(problem, name)[:1] for name in Problem._fields[:5]})
    assert solve(cut, solver).hub_of_site.tolist() == [0, -1]
