"""The two local moves of simulated annealing: shift a hub, or hand it a site.

The hubs are visited in turn, and a visit has four steps:

1. Take the hub off the air, and copy the links around it into short arrays.
2. Try several shifts, each scored on those arrays with vector instructions.
3. Put the hub back on the air where it ended, and list the sites that could use it.
4. Try handing it several of those sites.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.annealing.epoch import Epoch
from skyhaul.placement.annealing.handovers import Offers, hand_over, put_on_air
from skyhaul.placement.annealing.network import Airspace, Network, Service
from skyhaul.placement.annealing.shifts import Nearby, shift, take_off_air
from skyhaul.runtime.compiled import inlined, kernel

_HANDOVERS = 48  # in each visit


def anneal(air: Airspace, service: Service, network: Network, epoch: Epoch, stream: Stream) -> None:
    """Take the network through one epoch."""
    size = epoch.near_sites.shape[1] + network.members.shape[1]
    hub_count = len(network.positions)
    nearby = Nearby(
        x_m=np.zeros(size),
        y_m=np.zeros(size),
        demand_mbps=np.zeros(size),
        signal=np.zeros(size),
        disturbance=np.zeros(size),
        owner=np.zeros(size, np.int64),
        scratch=np.zeros(size),
        owners=np.zeros(size, np.int64),
        elsewhere_mhz=np.full(hub_count, np.nan),
        here_mhz=np.zeros(hub_count),
    )
    offers = Offers(np.zeros(size, np.int64), np.zeros(size), np.zeros(size))
    _visit_hubs(air, service, network, epoch, stream, np.zeros(size, np.int64), nearby, offers)


@kernel
def _visit_hubs(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    site_list: NDArray,
    nearby: Nearby,
    offers: Offers,
) -> None:
    """The last three arguments are working space."""
    for _ in range(epoch.visits):
        for hub in epoch.hubs:
            sites = site_list[: _list_sites(network, epoch, hub, site_list)]
            link_count, owner_count = take_off_air(air, service, network, hub, sites, nearby)
            shift(air, service, network, epoch, stream, hub, nearby, link_count, owner_count)
            offer_count = put_on_air(air, service, network, epoch, hub, sites, offers)
            if offer_count > 0 and service.most_links[hub] > 0:
                for _ in range(_HANDOVERS):
                    offer = int(uniform(stream) * offer_count)
                    hand_over(air, service, network, epoch, stream, hub, offers, offer)


@inlined
def _list_sites(network: Network, epoch: Epoch, hub: int, site_list: NDArray) -> int:
    """The hub's own sites, and then the others near it. Return their number."""
    count = network.link_count[hub]
    for slot in range(count):
        site_list[slot] = network.members[hub, slot]
    for rank in range(epoch.near_sites.shape[1]):
        site = epoch.near_sites[hub, rank]
        site_list[count] = site
        # A site of its own is overwritten by the next. A branch here would be hard to predict.
        count += network.hub_of_site[site] != hub
    return count
