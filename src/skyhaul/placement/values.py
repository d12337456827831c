"""What serving each site is worth to a search: the objective, and the order of the priorities."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import NO_PRIORITY, Sites

# What a search charges for bandwidth, as a share of the value of a site at 1 bit/s/Hz. It is small:
# it draws hubs towards their sites while nothing else is at stake.
BANDWIDTH_PRICE = 0.05

_LEAST_NUMBERED_VALUE = 0.01  # a site with a priority is worth serving, even with no demand
_WIDEST_WEIGHTS = 1e8  # beyond this, a running sum would lose the last class to rounding


def objective_name(settings: Settings) -> str:
    """What hubs are placed for. A user's objective values links that a search has yet to make."""
    return "sites_served" if settings.objective[0] == "sites_served" else "sum_rate"


def site_values(sites: Sites, settings: Settings) -> NDArray:
    """By site, with a mean of about 1, and 0 at a gateway."""
    if objective_name(settings) == "sites_served":
        value = np.ones(len(sites))
    else:
        value = sites.demand_mbps / (float(sites.demand_mbps.mean()) or 1.0)
    numbered = sites.priority != NO_PRIORITY
    value[numbered] = np.maximum(value[numbered], _LEAST_NUMBERED_VALUE)
    value[sites.gateway] = 0
    return value


def site_classes(sites: Sites) -> NDArray[np.int64]:
    """By site: 0 for the first priority that any site has, 1 for the next, and blank last."""
    rank = np.where(sites.priority == NO_PRIORITY, np.iinfo(np.int64).max, sites.priority)
    return np.unique(rank, return_inverse=True)[1]


def class_weights(value: NDArray, site_class: NDArray) -> NDArray:
    """By site: a factor on its value, so that it outweighs all the sites of later classes together.

    Very many classes get smaller factors than that. So weights only guide a search, and its
    layouts are compared class by class.
    """
    weight = np.ones(len(value))
    for number in reversed(range(site_class.max())):
        own, later = site_class == number, site_class > number
        least_value = max(value[own].min(), _LEAST_NUMBERED_VALUE)
        weight[own] = max(2 * (value * weight)[later].sum() / least_value, 1)
        weight[own] = np.minimum(weight[own], 1e200)  # thousands of classes would overflow
    if weight.max() > _WIDEST_WEIGHTS:
        weight = _WIDEST_WEIGHTS ** (1 - site_class / site_class.max())
    return weight


def by_class(amount: NDArray, site_class: NDArray) -> tuple[float, ...]:
    """The sum of each class, first class first, and rounded so that equal sums compare equal."""
    return tuple(np.bincount(site_class, amount).round(7).tolist())
