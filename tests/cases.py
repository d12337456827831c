"""Problems and settings for the tests: the paper's, tiny ones by hand, and awkward random ones."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import skyhaul
from skyhaul.config.settings import Settings

PAPER = Path(__file__).parents[1] / "workflow" / "data" / "paper"
OBJECTIVES = ("sum_rate", "sites_served")
BARRED = np.inf


class Case(NamedTuple):
    """A problem as (site, hub) matrices, which the oracles read."""

    rate_mbps: np.ndarray
    bandwidth_mhz: np.ndarray
    limits: skyhaul.Limits

    @property
    def problem(self):
        return skyhaul.Problem.from_matrices(*self)


def only(**limits):
    """These limits, with the others lifted."""
    return skyhaul.Limits(**dict.fromkeys(skyhaul.Limits.model_fields) | limits)


def by_hand(demand_mbps, bandwidth_mhz, **limits):
    widths = np.array(bandwidth_mhz, float)
    rates = np.broadcast_to(np.array(demand_mbps, float)[:, None], widths.shape)
    return skyhaul.Problem.from_matrices(rates, widths, only(**limits))


def settings(**given):
    return Settings.model_validate(given)


def paper_table(name):
    return pd.read_csv(PAPER / f"{name}.csv", index_col="id")


def paper_problem(**limits):
    sites, hubs = paper_table("sites"), paper_table("hubs")
    links = skyhaul.link_budget(sites[["x_m", "y_m"]], hubs, skyhaul.Channel())
    return skyhaul.Problem.from_sinr(sites.demand_mbps, links.sinr_db, skyhaul.Limits(**limits))


def published(column):
    """One of the paper's associations, as hub indices."""
    return paper_table("hubs").index.get_indexer(paper_table("published_associations")[column])


def scattered(rng, sites, hubs, **limits):
    """Sites and hubs thrown at the paper's density, through the real channel."""
    side_m = 4000 * np.sqrt(sites / 28)
    hub_xyz_m = np.column_stack([rng.uniform(0, side_m, (hubs, 2)), np.full(hubs, 300)])
    links = skyhaul.link_budget(rng.uniform(0, side_m, (sites, 2)), hub_xyz_m, skyhaul.Channel())
    demand_mbps = rng.choice([30, 60, 90, 120, 150], sites)
    return skyhaul.Problem.from_sinr(demand_mbps, links.sinr_db, skyhaul.Limits(**limits))


def awkward(rng, sites, hubs):
    """Ties, zeros, fractions, rates by link, and limits that are lifted, uneven or met exactly."""
    rate = _amounts(rng, (sites, rng.choice([1, hubs]))) * np.ones(hubs)
    bandwidth = _amounts(rng, (sites, hubs))
    if rng.random() < 0.4:
        bandwidth = rate / rng.uniform(0.4, 6, (sites, hubs))
    each_mhz = [_limit(rng, bandwidth[:, hub], 1.5 / hubs) for hub in range(hubs)]
    each_links = [rng.choice([None, *range(2 + sites // hubs)]) for _ in range(hubs)]
    limits = only(
        backhaul_mbps=_limit(rng, rate[:, 0], 0.8),
        hub_bandwidth_mhz=each_mhz if rng.random() < 0.6 else each_mhz[0],
        hub_links=each_links if rng.random() < 0.6 else each_links[0],
    )
    bandwidth[rng.random((sites, hubs)) < rng.choice([0, 0.3, 0.6])] = BARRED
    return Case(rate, bandwidth, limits)


def awkward_cases(seed, count, sites=(1, 6), hubs=(1, 3)):
    """Each with an objective. The sizes are inclusive ranges."""
    rng = np.random.default_rng(seed)
    for k in range(count):
        size = (rng.integers(*ends, endpoint=True) for ends in (sites, hubs))
        yield awkward(rng, *size), OBJECTIVES[k % 2]


def _amounts(rng, shape):
    kinds = (
        30.0 * rng.integers(1, 6, shape),
        1.0 * rng.integers(0, 4, shape),
        rng.integers(1, 12, shape) / 10,
        rng.integers(1, 7, shape) / 3,
        rng.uniform(0, 100, shape),
        np.full(shape, 50.0),
    )
    return kinds[rng.integers(len(kinds))]


def _limit(rng, amounts, share):
    """Lifted, the exact sum of some of the amounts, or anywhere up to a share of them all."""
    some = amounts[rng.random(len(amounts)) < share * rng.uniform(0.3, 1)]
    return [None, some.sum(), some.sum(), rng.uniform(0, share * amounts.sum())][rng.integers(4)]
