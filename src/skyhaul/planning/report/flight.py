"""The hubs, for their pilots: how high they fly, how far they may stray, and what feeds them."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.errors import counted, listed
from skyhaul.metrics.network import Network
from skyhaul.planning.hovering import AT_CEILING_M, MOST_HOVER_M
from skyhaul.planning.report.words import SILENCE, mbps, span


def silent_hubs(network: Network) -> pd.DataFrame:
    hubs = network.hubs
    return hubs[~(hubs.optical_margin_db >= 0)] if len(network.mother) else hubs.iloc[:0]


def of_flight(hubs: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """`hubs` is the written table."""
    if hubs.empty:
        return
    if "place" in hubs and len(placed := hubs.dropna(subset="place")):
        places = (f"{hub.id} from {hub.place}" for hub in placed.itertuples())
        yield f"Launch places: {listed(places)}."
    altitude = f"Altitude: {span(hubs.altitude_m.min(), hubs.altitude_m.max())} m above the ground"
    if settings.surface.terrain:
        sea_m = hubs.altitude_amsl_m
        altitude += f", and {span(sea_m.min(), sea_m.max())} m above sea level"
    yield f"{altitude}."
    ceiling_m = settings.hubs.altitude_m
    if settings.hubs.layout == "optimized" or "hover_m" in hubs:  # else it is every hub's altitude
        at_ceiling = hubs.id[(hubs.altitude_m - ceiling_m).abs() <= AT_CEILING_M]
        if len(at_ceiling):
            yield (
                f"At the ceiling of {ceiling_m:,g} m (hubs.altitude_m), with no room to climb:"
                f" {_named(at_ceiling, hubs)}."
            )
    if "hover_m" not in hubs:
        return
    if len(above := hubs.id[hubs.altitude_m > ceiling_m + AT_CEILING_M]):
        yield (f"Above the ceiling of {ceiling_m:,g} m (hubs.altitude_m): {_named(above, hubs)}.")
    tightest = hubs.iloc[int(hubs.hover_no_ceiling_m.argmin())]
    if tightest.hover_no_ceiling_m >= MOST_HOVER_M:
        yield f"The ceiling aside, every hub can stray {MOST_HOVER_M} m along any axis."
    else:
        yield (
            f"The ceiling aside, {tightest.id} has the least room: it can stray"
            f" {tightest.hover_no_ceiling_m:g} m along any axis, before it loses a link or leaves"
            " the space where it may fly."
        )


def of_idle_hubs(network: Network) -> Iterator[str]:
    hubs = network.hubs
    if len(silent := silent_hubs(network)):
        yield f"Silent: {_named(silent.id, hubs)}, with {SILENCE}."
    cut_off = silent.index
    if "gateway_index" in hubs and len(unfed := hubs[hubs.gateway_index < 0]):
        yield f"No gateway can feed {_named(unfed.id, hubs)}. A hub with no feeder serves nobody."
        cut_off = unfed.index
    if len(spare := hubs[~hubs.index.isin([*network.served.hub_index, *cut_off])]):
        yield (
            f"Spare: {_named(spare.id, hubs)}. A spare serves no site as planned, and still counts"
            " as interference."
        )


def of_backhaul(network: Network, settings: Settings) -> Iterator[str]:
    carried_mbps, limit_mbps = network.served.demand_mbps.sum(), settings.limits.backhaul_mbps
    if limit_mbps is None:
        yield f"Backhaul needed: {mbps(carried_mbps)}."
    else:
        yield f"Backhaul used: {carried_mbps:,.10g} of {mbps(limit_mbps)}."
    for gateway, fed in network.fed.groupby("gateway_index"):
        name = network.sites.id.to_numpy()[gateway]
        yield f"Gateway {name} feeds {listed(fed.id)}, with {mbps(fed.rate_mbps.sum())}."
    if settings.channel.bands > 1 and len(network.hubs):
        bands = (f"{band} for {listed(own.id, 8)}" for band, own in network.hubs.groupby("band"))
        yield f"Bands: {'; '.join(bands)}."
    for _, mother in network.mother.iterrows():
        if "latitude" in mother:
            place = f"latitude {mother.latitude:.5f}, longitude {mother.longitude:.5f}"
        else:
            place = f"x {mother.x_m:,.0f} m, y {mother.y_m:,.0f} m"
        yield f"Mother hub: {mother.altitude_m:,.0f} m up, at {place}."


def _named(ids: pd.Series, hubs: pd.DataFrame) -> str:
    if len(ids) == len(hubs) > 1:
        return "every hub"
    return f"{counted(len(ids), 'hub')} ({listed(ids, 10)})"
