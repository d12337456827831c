"""A plan in a few sentences."""

from skyhaul.config.plugins import solver_name
from skyhaul.config.settings import Settings
from skyhaul.metrics.network import Network
from skyhaul.positions.reading import counted

_OBSTACLES = {
    "no_usable_link": "no usable link (limits.min_sinr_db)",
    "hub_bandwidth": "hub bandwidth (limits.hub_bandwidth_mhz)",
    "hub_links": "hub links (limits.hub_links)",
    "backhaul": "backhaul (limits.backhaul_mbps)",
    "left_by_solver": "the solver's choice (solvers)",
}


def headline(network: Network) -> str:
    sites, hubs = network
    served = f"{len(network.served):,} of {counted(len(sites), 'site')}"
    return f"{counted(len(hubs), 'hub')}: {served} and {_share(network):.1%} of the demand served"


def verdict(network: Network, settings: Settings, proven: bool) -> str:
    sites, hubs = network
    lines = [f"{headline(network)}."]
    if len(hubs):
        low, high = (f"{metres:,.0f}" for metres in (hubs.altitude_m.min(), hubs.altitude_m.max()))
        lines.append(f"Altitude: {low if low == high else f'{low} to {high}'} m.")
    carried_mbps, limit = network.served.demand_mbps.sum(), settings.limits.backhaul_mbps
    if limit is None:
        lines.append(f"Backhaul needed: {carried_mbps:,.10g} Mbps.")
    else:
        lines.append(f"Backhaul used: {carried_mbps:,.10g} of {limit:,.10g} Mbps.")
    if unused := int((hubs.links == 0).sum()):
        lines.append(f"Unused: {counted(unused, 'hub')}, which still count as interference.")
    unserved = sites[sites.hub_index < 0].groupby("reason").demand_mbps.agg(["sum", "size"])
    unserved = unserved.sort_values("sum", ascending=False, kind="stable")
    for reason, mbps, count in unserved.itertuples():
        lines.append(
            f"Unserved: {counted(count, 'site')}, {mbps:,.10g} Mbps: {_OBSTACLES[reason]}."
        )
    if len(sites) and network.served.empty:
        least = f"{sites.demand_mbps.min():,.10g} Mbps"
        lines.append(f"The smallest demand is {least}. Check the units of demands and limits.")
    if len(unserved) and not proven:
        solver = solver_name(settings.solvers[0])
        lines.append(f"The association is by {solver}, and is not proven best for these hubs.")
    if target := settings.hubs.target_share:
        lines.append(_of_target(network, target, settings, list(unserved.index)))
    return "\n".join(lines) + "\n"


def _share(network: Network) -> float:
    demand_mbps = network.sites.demand_mbps.sum()
    return network.served.demand_mbps.sum() / demand_mbps if demand_mbps else 1.0


def _of_target(network: Network, target: float, settings: Settings, reasons: list[str]) -> str:
    """`reasons` are in order of the demand that they keep out."""
    subject = f"The target of {100 * target:g}%"
    if _share(network) >= target - 1e-12:
        return f"{subject} is reached, with the fewest hubs that the search found."
    needed_mbps, backhaul = target * network.sites.demand_mbps.sum(), settings.limits.backhaul_mbps
    if backhaul is not None and backhaul < needed_mbps:
        cause = f"{_OBSTACLES['backhaul']}, of which it needs {needed_mbps:,.10g} Mbps"
    else:
        cause = _OBSTACLES[reasons[0]]
    return f"{subject} is out of reach, and more hubs did not help. What stops it: {cause}."
