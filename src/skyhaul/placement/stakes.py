"""What both searches play for: the sites' worth, the hubs' limits and the modem."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.config.settings import Settings
from skyhaul.placement.curves import KNOTS, look_up, tabulated, within_table
from skyhaul.runtime.compiled import inner

UNUSABLE = 1e30  # MHz per Mbps, below the least SINR: more than any hub has or any move gains
BEYOND_ANY_HUB_MHZ = 1e9
_MARGIN = 0.002  # kept from every limit, for the tables' error and for what a move leaves stale
PRICE = 0.05  # of a site of mean value, for the bandwidth that it needs at 1 bit/s/Hz
# A lifted limit is the greatest that the settings take, so that the two place alike.
_MOST_BANDWIDTH_MHZ, _LOWEST_SINR_DB = 1e8, -100.0
_ALWAYS_LINKS = 48


class Stakes(NamedTuple):
    demand_mbps: NDArray  # never quite 0, so that an unusable link is dear for any site
    value: NDArray  # by site, with a mean of 1
    hub_bandwidth_mhz: NDArray
    hub_links: NDArray
    width_table: NDArray  # MHz per Mbps against SINR, without the cap on efficiency
    least_sinr: float
    least_width: float  # MHz per Mbps, at that cap
    price_per_mhz: float  # small: it draws hubs towards their sites while nothing is at stake


def stakes_of(demand_mbps: NDArray, count: int, settings: Settings) -> Stakes:
    """For `count` hubs. The backhaul plays no part: it caps what any placement can carry."""
    limits, channel = settings.limits, settings.channel
    mean_mbps = float(demand_mbps.mean()) or 1.0
    by_rate = settings.objective[0] == "sum_rate"
    uncapped = channel.model_copy(update={"max_efficiency_bps_hz": None})
    table = tabulated(lambda sinr: 1 / efficiency_bps_hz(10 * np.log10(sinr), uncapped))
    least_db = _LOWEST_SINR_DB if limits.min_sinr_db is None else limits.min_sinr_db
    least_sinr = 10 ** (least_db / 10) * (1 + _MARGIN)
    table[KNOTS[:-1] < least_sinr] = UNUSABLE, 0
    bandwidth_mhz = np.clip(limits.per_hub("hub_bandwidth_mhz", count), 1e-9, _MOST_BANDWIDTH_MHZ)
    # Each hub has a row as long as the most links, so that limit needs a nearer ceiling.
    most_links = max(_ALWAYS_LINKS, 4 * math.ceil(len(demand_mbps) / count))
    return Stakes(
        demand_mbps=np.maximum(demand_mbps, 1e-12),
        value=demand_mbps / mean_mbps if by_rate else np.ones(len(demand_mbps)),
        hub_bandwidth_mhz=bandwidth_mhz * (1 - _MARGIN),
        hub_links=np.minimum(limits.per_hub("hub_links", count), most_links).astype(np.int64),
        width_table=table,
        least_sinr=least_sinr,
        least_width=1 / (channel.max_efficiency_bps_hz or 100.0),
        price_per_mhz=PRICE / mean_mbps,
    )


@inner
def mhz_per_mbps(stakes: Stakes, sinr: float) -> float:
    """What a link needs, were the efficiency not capped; UNUSABLE below the least SINR."""
    return look_up(stakes.width_table, within_table(sinr))
