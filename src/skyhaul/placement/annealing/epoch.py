"""One stretch of the annealing, and how it judges a move.

Bandwidth is a soft limit here: a hub may exceed it, at a cost that rises from epoch to epoch.
"""

from typing import NamedTuple

from numpy.typing import NDArray

from skyhaul.deployment.streams import Stream
from skyhaul.placement.annealing.network import Service
from skyhaul.placement.searching import tolerance
from skyhaul.runtime.compiled import inlined

_HOPELESS = 12  # in temperatures: a move that loses this much is refused without a draw


class Epoch(NamedTuple):
    """What holds for one stretch of the search, in one district."""

    hubs: NDArray  # those that it visits
    open_sites: NDArray  # by site: whether it may change hands
    near_sites: NDArray  # by hub: the sites that its moves are scored on
    temperature: float
    overload_cost: float  # of a hub at twice its bandwidth
    visits: int  # to each hub


@inlined
def accepts(score_gain: float, epoch: Epoch, stream: Stream) -> bool:
    """Whether to make a move that changes the score by this much."""
    if score_gain >= 0:
        return True
    if score_gain > -_HOPELESS * epoch.temperature:
        return -score_gain < tolerance(epoch.temperature, stream)
    return False


@inlined
def hub_cost(service: Service, epoch: Epoch, hub: int, used_mhz: float) -> float:
    """The price of a hub's bandwidth, and a penalty on the share by which it is overloaded."""
    overload = max(0.0, used_mhz / service.hub_bandwidth_mhz[hub] - 1)
    return service.price_per_mhz * used_mhz + epoch.overload_cost * overload
