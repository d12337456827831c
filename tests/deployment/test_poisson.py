"""Poisson and Thomas sites, against the closed forms of their counts and clustering."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from skyhaul.config.settings import Settings
from skyhaul.deployment.sites import draw_sites

WIDTH_M, HEIGHT_M, KM2 = 3000, 2000, 6
TRIALS = 3000


def drawn(trials=range(TRIALS), **sites):
    settings = Settings(area={"width_m": WIDTH_M, "height_m": HEIGHT_M}, sites=sites)
    return draw_sites(settings.seed, trials, settings.area, settings.sites)


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < 4 * stats.sem(samples)


def close_pairs(xy_m, radius_m):
    """Ordered pairs within the radius, each weighted by how seldom the area holds such a pair."""
    east_m, north_m = (pdist(xy_m[:, [axis]]) for axis in range(2))
    near = np.hypot(east_m, north_m) < radius_m
    return 2 * np.sum(1 / ((WIDTH_M - east_m[near]) * (HEIGHT_M - north_m[near])))


def test_poisson_counts_are_poisson_and_positions_uniform():
    trials = drawn(layout="poisson", density_per_km2=5)
    counts = np.array(list(map(len, trials)))
    assert_mean(counts, 5 * KM2)
    assert_mean((counts - 5 * KM2) ** 2, 5 * KM2)
    shares = np.concatenate(trials) / [WIDTH_M, HEIGHT_M]
    assert min(stats.kstest(shares, "uniform").pvalue) > 1e-3


@pytest.mark.parametrize("spread_m", [150, 1000])
def test_thomas_counts_have_the_mean_and_variance_of_a_cox_process(spread_m):
    density, parents = 5, 0.8
    clusters = {"per_km2": parents, "spread_m": spread_m}
    trials = drawn(layout="thomas", density_per_km2=density, clusters=clusters)
    counts = np.array(list(map(len, trials)))

    def overlap_km(side_m):
        """The integral over two points on a side of the density of two siblings' distance."""
        sigma_m = np.sqrt(2) * spread_m
        z = side_m / sigma_m
        inside_m = side_m * (2 * stats.norm.cdf(z) - 1)
        return (inside_m - 2 * sigma_m * (stats.norm.pdf(0) - stats.norm.pdf(z))) / 1000

    siblings = density**2 / parents * overlap_km(WIDTH_M) * overlap_km(HEIGHT_M)
    assert_mean(counts, density * KM2)
    assert_mean((counts - density * KM2) ** 2, density * KM2 + siblings)
    at_edge = [np.sum(xy_m[:, 0] < 100) for xy_m in trials]
    assert_mean(at_edge, density * KM2 * 100 / WIDTH_M)


@pytest.mark.parametrize("layout", ["poisson", "thomas"])
def test_clustering_follows_ripleys_k(layout):
    density, parents, spread_m = 5e-6, 0.5e-6, 150
    trials = drawn(range(1500), layout=layout, density_per_km2=5)
    for radius_m in (100, 400):
        k_m2 = np.pi * radius_m**2
        if layout == "thomas":
            k_m2 += (1 - np.exp(-(radius_m**2) / (4 * spread_m**2))) / parents
        assert_mean([close_pairs(xy_m, radius_m) / density**2 for xy_m in trials], k_m2)


@pytest.mark.parametrize(
    "sites",
    [
        {"layout": "poisson"},
        {"layout": "thomas"},
        {"layout": "thomas", "clusters": {"per_km2": 1e-9}},
    ],
)
@pytest.mark.parametrize("count", [0, 20])
def test_a_count_is_met_exactly_within_the_area(sites, count):
    xy_m = np.array(drawn(range(50), count=count, **sites))
    assert xy_m.shape == (50, count, 2)
    assert ((xy_m >= 0) & (xy_m <= [WIDTH_M, HEIGHT_M])).all()


def test_with_a_count_one_cluster_has_its_spread():
    clusters = {"per_km2": 1e-9, "spread_m": 5}
    trials = drawn(range(100), layout="thomas", count=50, clusters=clusters)
    assert np.median([xy_m.std(axis=0, ddof=1) for xy_m in trials]) == pytest.approx(5, rel=0.04)


@pytest.mark.parametrize("layout", ["poisson", "thomas"])
def test_a_trial_does_not_depend_on_its_batch(layout):
    assert np.array_equal(drawn(range(8), layout=layout)[7], drawn(range(7, 9), layout=layout)[0])
