"""The hubs' limits and the modem, in the form that both searches use.

The backhaul plays no part, as it caps what any placement can carry.
"""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.curves import knots, tabulated
from skyhaul.channel.efficiency import efficiency_bps_hz, least_sinr_db
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings

UNUSABLE = 1e30  # MHz per Mbps, below the least SINR: more than any hub has or any move gains
LEAST_DEMAND_MBPS = 1e-12  # never quite 0, so that an unusable link is too wide for any site

_MARGIN = 0.002  # kept from every limit, for the tables' error and for what a move leaves stale
# A lifted limit is the greatest that the settings take, so that the two place alike.
_MOST_BANDWIDTH_MHZ, _LOWEST_SINR_DB = 1e8, -100.0
_LINKS_ALWAYS_ALLOWED = 48


def hub_bandwidth_mhz(limits: Limits, hub_count: int) -> NDArray:
    """By hub, and always finite."""
    bandwidth_mhz = limits.per_hub("hub_bandwidth_mhz", hub_count)
    return np.clip(bandwidth_mhz, 1e-9, _MOST_BANDWIDTH_MHZ) * (1 - _MARGIN)


def hub_links(limits: Limits, hub_count: int, site_count: int) -> NDArray[np.int64]:
    """By hub. A search holds a row this long for each, so a lifted limit gets a near ceiling."""
    ceiling = max(_LINKS_ALWAYS_ALLOWED, 4 * math.ceil(site_count / hub_count))
    return np.minimum(limits.per_hub("hub_links", hub_count), ceiling).astype(np.int64)


def least_sinr(settings: Settings) -> float:
    """As a ratio."""
    least_db = max(least_sinr_db(settings.channel, settings.limits), _LOWEST_SINR_DB)
    return 10 ** (least_db / 10) * (1 + _MARGIN)


def bandwidth_table(settings: Settings) -> NDArray:
    """The MHz per Mbps that a link needs, against its SINR as a ratio, for `curves.look_up`."""

    def mhz_per_mbps(sinr: NDArray) -> NDArray:
        efficiency = efficiency_bps_hz(10 * np.log10(sinr), settings.channel)
        return 1 / np.maximum(efficiency, 1 / UNUSABLE)

    table, row_sinr = tabulated(mhz_per_mbps), knots()[:-1]
    if settings.channel.rates:  # a line across a step would promise a rate that is not reached
        table[:, 0], table[:, 1] = mhz_per_mbps(row_sinr), 0
    table[row_sinr < least_sinr(settings)] = UNUSABLE, 0
    return table
