"""Whether the links make up a network: its limits, bands, feeders and priorities."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from auditing import radio
from auditing.findings import Finding, failing, not_checked
from auditing.link_checks import TOLERANCE_DB
from auditing.network import Network
from auditing.plan import named

_ROUNDING_MBPS = 1e-3
_PRIORITY_GAP = 0.005  # of a class's optimum, which a solver with limited work may leave


def of_limits(network: Network) -> Iterator[Finding]:
    """A feeder takes one of its hub's links, and its own bandwidth."""
    plan, links = network.plan, network.plan.links
    built = links[links.role != "backup"]
    serving = built[built.role == "serving"]
    link_count = _by_hub(network, built, pd.Series(1, built.index))
    too_many = link_count > network.limit("hub_links")
    yield failing("Hubs with too many links", plan.hubs.id[too_many])
    too_wide = (
        _by_hub(network, built, built.bandwidth_mhz) > network.limit("hub_bandwidth_mhz") + 1e-6
    )
    yield failing("Hubs with too much bandwidth", plan.hubs.id[too_wide])
    twice = serving.site[serving.duplicated("site")]
    yield failing("Sites with two serving links", twice)

    demand_mbps = plan.sites.groupby("hub").demand_mbps.sum().reindex(plan.hubs.id, fill_value=0)
    off_mbps = np.abs(_by_hub(network, serving, serving.rate_mbps) - demand_mbps.to_numpy())
    yield failing(
        "Hubs whose links do not carry their sites", plan.hubs.id[off_mbps > _ROUNDING_MBPS]
    )
    if (backhaul_mbps := plan.settings.get("limits.backhaul_mbps")) is not None:
        is_over = serving.rate_mbps.sum() > backhaul_mbps + _ROUNDING_MBPS
        yield failing("Over the backhaul", ["the plan"] if is_over else [])
    if banned := [f"{site} to {hub}" for site, hub in plan.listed("blocked")]:
        yield failing("Links that are listed as blocked", sorted({*named(links)} & {*banned}))


def of_bands(network: Network) -> Iterator[Finding]:
    hubs, links = network.plan.hubs, network.plan.links
    known = hubs.band.isin(range(1, network.settings["channel.bands"] + 1))
    yield failing("Hubs on no band of the plan", hubs.id[~known])
    astray = links.band != hubs.band.to_numpy()[links.hub_row]
    yield failing("Links that are not on their hub's band", named(links[astray]))


def of_feeders(network: Network) -> Iterator[Finding]:
    plan, links = network.plan, network.plan.links
    feeders, serving = links[links.role == "feeder"], links[links.role == "serving"]
    from_gateway = plan.is_gateway.to_numpy()[feeders.site_row]
    yield failing("Feeders from a site that is no gateway", named(feeders[~from_gateway]))
    feeder_count = _by_hub(network, feeders, pd.Series(1, feeders.index))
    unfed = plan.hubs.id.isin(serving.hub) & (feeder_count != 1)
    yield failing("Hubs that serve without one feeder", plan.hubs.id[unfed])
    misnamed = feeders.site != plan.hubs.fed_by.to_numpy()[feeders.hub_row]
    yield failing("Feeders that are not their hub's fed_by", named(feeders[misnamed]))
    carried_mbps = _by_hub(network, serving, serving.rate_mbps)[feeders.hub_row]
    short = (feeders.rate_mbps - carried_mbps).abs() > _ROUNDING_MBPS
    yield failing("Feeders that do not carry all their hub's traffic", named(feeders[short]))


def of_gateways(network: Network) -> Iterator[Finding]:
    """Each hub takes the gateway with the best efficiency."""
    plan = network.plan
    feeders = plan.links[plan.links.role == "feeder"]
    best = _needs(network, np.flatnonzero(plan.is_gateway)).min(axis=0)[feeders.hub_row]
    beaten = best < radio.mhz_per_mbps(feeders.sinr_db + TOLERANCE_DB, network.settings)
    yield failing("Feeders that another gateway would beat", named(feeders[beaten]))


def of_priorities(network: Network) -> Iterator[Finding]:
    """No class could be served better with these hubs, if all the later ones gave way."""
    plan, what = network.plan, "Priority classes that could be served better"
    objective, solver = plan.listed("objective")[0], plan.listed("solvers")[0]
    if objective not in ("sum_rate", "sites_served") or solver not in ("exact", "milp"):
        yield not_checked(what, "its solver or its objective promises no known optimum")
        return
    priority = plan.sites.priority.where(~plan.is_gateway).to_numpy(float)
    needs = _needs(network, np.flatnonzero((priority > 0) & (network.demand_mbps > 0)))
    if plan.is_gateway.any():
        needs += _needs(network, np.flatnonzero(plan.is_gateway)).min(axis=0)
    worth = network.demand_mbps if objective == "sum_rate" else 1.0 * (network.demand_mbps > 0)
    floors: list[tuple[np.ndarray, float]] = []
    beaten = []
    for number in np.unique(priority[priority > 0]):
        in_class = worth * (priority == number)
        value = np.broadcast_to(in_class[:, None], needs.shape)
        reached, best = (
            in_class[plan.sites.hub.notna()].sum(),
            network.best_links(needs, value, floors),
        )
        if best is not None and reached < value[best].sum() * (1 - _PRIORITY_GAP):
            beaten.append(f"class {number:g}")
        floors.append((value, reached - 1e-6))
    yield failing(what, beaten)


def _needs(network: Network, sites: np.ndarray) -> np.ndarray:
    """MHz per Mbps, by (site, hub), for these sites' links that surely serve, and else infinite."""
    needs = np.full((len(network.site_at), len(network.hub_at)), np.inf)
    for site in sites:
        sinr_db = network.usable_sinr_db(site, TOLERANCE_DB)
        for hub in np.flatnonzero(np.isfinite(sinr_db)):
            if network.is_surely_clear(site, hub, network.plan.wavelength_m):
                needs[site, hub] = radio.mhz_per_mbps(sinr_db[hub], network.settings)
    return needs


def _by_hub(network: Network, links: pd.DataFrame, amounts: pd.Series) -> np.ndarray:
    return np.bincount(links.hub_row, amounts, len(network.hub_at))
