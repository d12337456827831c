"""Filling the backhaul."""

import numpy as np
import pytest
from cases import by_hand

import skyhaul


def kept(rate_mbps, backhaul_mbps):
    """One hub takes every site, so `matching`'s mother hub alone decides."""
    problem = by_hand(rate_mbps, np.ones((len(rate_mbps), 1)), backhaul_mbps=backhaul_mbps)
    return np.flatnonzero(skyhaul.solve(problem, "matching").hub_of_site == 0)


@pytest.mark.parametrize("decimals", [-1, 0, 2, 12])
def test_it_finds_the_best_of_all_subsets(decimals):
    rng = np.random.default_rng(1)
    for count in rng.integers(1, 20, 100):
        rate_mbps, sums = rng.uniform(10, 150, count).round(decimals), np.zeros(1)
        for rate in rate_mbps:
            sums = np.concatenate([sums, sums + rate])
        backhaul_mbps = rng.choice([rng.choice(sums), rng.uniform(0, sums[-1])])
        links = kept(rate_mbps, backhaul_mbps)
        best_mbps = sums[sums <= backhaul_mbps + 1e-9].max()
        assert rate_mbps[links].sum() == pytest.approx(best_mbps, abs=1e-6)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_beyond_its_core_it_comes_close_and_stays_within(share):
    rate_mbps = np.random.default_rng(2).uniform(10, 150, 500)
    backhaul_mbps = share * rate_mbps.sum()
    assert -1e-6 <= backhaul_mbps - rate_mbps[kept(rate_mbps, backhaul_mbps)].sum() < 0.1
