"""Whether each link is clear, and each hub may hover where it is."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from auditing.findings import Finding, failing, not_checked
from auditing.network import Network
from auditing.plan import named
from auditing.zones import in_zones

_ROUNDING_M = 0.05


def of_links(network: Network) -> Iterator[Finding]:
    plan, world, links = network.plan, network.world, network.plan.links
    assert world
    ends = np.stack([network.site_at[links.site_row], network.hub_at[links.hub_row]], axis=1)
    found = [world.link_clearance(own, plan.wavelength_m) for own in ends]
    clearance_m, crosses_void = np.reshape(found, (-1, 2)).T
    yield failing("Blocked links", named(links[~(clearance_m >= 0)]))
    if "clearance_m" in links:
        overstated = links.clearance_m > clearance_m + _ROUNDING_M
        yield failing("Links with less clearance than is written", named(links[overstated]))
    yield Finding("Links across a void, judged on the rest", figure=f"{crosses_void.sum():.0f}")
    yield Finding("Least clearance of a link", figure=f"{clearance_m.min(initial=np.inf):.2f} m")


def of_hubs(network: Network) -> Iterator[Finding]:
    world, needed_m = network.world, network.settings["surface.clearance_m"]
    assert world
    above_m = np.array([world.hub_clearance(hub, needed_m) for hub in network.hub_at])
    too_low = network.plan.hubs.id[~(above_m >= needed_m)]
    yield failing("Hubs within the clearance, or off the terrain", too_low)
    yield Finding("Least clearance of a hub", figure=f"{above_m.min(initial=np.inf):.2f} m")


def of_zones(network: Network) -> Iterator[Finding]:
    world, hub_at = network.world, network.hub_at
    ground_m = world.ground(hub_at[:, :2]) if world and world.tiles else None
    for path in map(Path, network.plan.listed("surface.no_fly")):
        what = f"Hubs in a zone of {path.name}"
        try:
            yield failing(what, network.plan.hubs.id[in_zones(path, hub_at, ground_m)])
        except ValueError as error:
            yield not_checked(what, str(error))
