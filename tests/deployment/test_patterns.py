import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from skyhaul.deployment import patterns
from skyhaul.deployment.streams import Purpose, streams


def draws(pattern, trials, *arguments):
    return [pattern(stream, *arguments) for stream in streams(1, Purpose.SITES, range(trials))]


@pytest.fixture(scope="module")
def matern():
    return draws(patterns.matern1, 20_000, 4000.0, 4000.0, 2e-6, 300.0)


def test_matern_mean_count(matern):
    assert patterns.matern1_mean_count(16e6, 2e-6, 300) == pytest.approx(18.18, abs=0.005)
    assert np.mean([len(points) for points in matern]) == pytest.approx(18.18, abs=0.1)


def test_matern_points_are_no_denser_at_the_edges(matern):
    """Without the correction, the strip along the edges would hold about a tenth too many."""
    points = np.concatenate(matern)
    near_edge = (np.abs(points - 2000) > 1700).any(axis=1)
    assert near_edge.mean() == pytest.approx(1 - (3400 / 4000) ** 2, rel=0.01)


def test_matern_without_separation_is_poisson():
    counts = [len(own) for own in draws(patterns.matern1, 10_000, 5000.0, 1000.0, 2e-6, 0.0)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((10, 10), rel=0.05)


@pytest.mark.parametrize(
    ("pattern", "arguments", "count"),
    [
        (patterns.matern1, (2e-6, 300.0), None),
        (patterns.matern1_subset, (2e-6, 300.0, 12), 12),
        (patterns.hardcore, (300.0, 80), 80),
    ],
)
def test_points_are_inside_and_apart(pattern, arguments, count):
    for points in draws(pattern, 200, 8000.0, 1500.0, *arguments):
        assert count in (None, len(points))
        assert ((points >= 0) & (points <= [8000, 1500])).all()
        assert (pdist(points) >= 300).all()


@pytest.mark.parametrize(
    ("pattern", "arguments"),
    [(patterns.matern1_subset, (2e-6, 300.0, 1)), (patterns.hardcore, (300.0, 1))],
)
def test_a_single_point_is_uniform(pattern, arguments):
    points = np.concatenate(draws(pattern, 3000, 8000.0, 1500.0, *arguments))
    for share in (points / [8000, 1500]).T:
        assert stats.kstest(share, "uniform").pvalue > 0.001


def test_hardcore_stops_short_where_there_is_no_room():
    (points,) = draws(patterns.hardcore, 1, 100.0, 100.0, 150.0, 2)
    assert len(points) == 1
