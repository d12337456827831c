import numpy as np
import pytest
from scipy.spatial.distance import cdist

from skyhaul.errors import SkyhaulError


@pytest.fixture
def kmeans(settings_with):
    return lambda hubs=None, *rest, **more: settings_with(
        {"layout": "kmeans", **(hubs or {})}, *rest, **more
    )


@pytest.mark.parametrize("count", [1, 4, 9, 28])
def test_each_hub_is_over_the_mean_of_its_nearest_sites(count, scattered, kmeans, place):
    sites, demand = scattered
    settings = kmeans({"altitude_m": 180})
    hubs = place(sites, demand, count, settings)
    nearest = cdist(sites, hubs[:, :2]).argmin(axis=1)
    expected = [[*sites[nearest == hub].mean(axis=0), 180] for hub in range(count)]
    np.testing.assert_allclose(hubs, expected)


def test_each_distant_town_gets_a_hub(kmeans, place):
    towns = np.array([[0.0, 0], [50_000, 0], [90_000, 70_000]])
    sites = (towns[:, None] + [[-10, 0], [10, 0], [0, 10], [0, -10]]).reshape(-1, 2)
    hubs = place(sites, np.ones(12), 3, kmeans())
    np.testing.assert_allclose(sorted(hubs[:, :2].tolist()), towns)


def test_the_stream_decides_the_hubs(scattered, kmeans, place):
    first, again, other = (place(*scattered, 9, kmeans(seed=seed)) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(("xs", "expected"), [([], 0), ([5], 1), ([5] * 9, 1), ([5, 5, 70], 2)])
def test_there_are_no_more_hubs_than_distinct_positions(xs, expected, kmeans, place):
    sites = np.column_stack([xs, xs]).astype(float)
    placed = place(sites, np.ones(len(xs)), 4, kmeans())
    assert placed.shape == (expected, 3)


def test_a_listed_hub_is_never_left_out(kmeans, place):
    settings = kmeans({"count": 2}, {"hub_links": [3, 4]})
    with pytest.raises(SkyhaulError, match=r"limits\.hub_links .* distinct site positions \(1\)"):
        place(np.zeros((5, 2)), np.ones(5), 2, settings)
