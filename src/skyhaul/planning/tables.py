"""A plan's tables, as people read them. Those of the sites and the hubs read back as input."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.settings import Settings
from skyhaul.deployment.stored import frame_of
from skyhaul.metrics.definitions import OBJECTIVES
from skyhaul.metrics.network import Network
from skyhaul.planning.rounding import down, rounded
from skyhaul.positions.frame import Frame

_METRES, _DEGREES = ["x_m", "y_m"], ["latitude", "longitude"]
_SITE_COLUMNS = ["id", *_METRES, "demand_mbps", "hub", "sinr_db", "bandwidth_mhz", "reason"]
_SITE_COLUMNS += [*_DEGREES, "azimuth_deg", "elevation_deg", "height_m", "ground_m", "clearance_m"]
_HUB_COLUMNS = ["id", *_METRES, "altitude_m", "links", "bandwidth_mhz", "rate_mbps", *_DEGREES]
_HUB_COLUMNS += ["ground_m", "optical_margin_db", "least_visibility_km"]


def with_links(
    network: Network, deployment: xr.Dataset, channel: xr.Dataset, settings: Settings
) -> Network:
    """Add degrees to every node, where there are any, and its link's figures to each site."""
    sites, hubs, mother = (
        _with_degrees(table, node, deployment)
        for node, table in zip(("site", "hub", "mother"), network, strict=False)
    )
    site_m, hub_m = network.link_ends_m()
    east_m, north_m, up_m = (hub_m - site_m).T
    links = pd.DataFrame(index=network.served.index)
    links["hub"] = hubs.id.iloc[network.served.hub_index].set_axis(links.index)
    links["sinr_db"] = _sinr_in_use_db(channel, sites.hub_index.to_numpy())
    links["azimuth_deg"] = _azimuth_deg(site_m, hub_m, frame_of(deployment))
    links["elevation_deg"] = np.degrees(np.arctan2(up_m, np.hypot(east_m, north_m)))
    if network.surface:
        wave_m = wavelength_m(settings.channel)
        links["clearance_m"] = network.surface.clearance_m(site_m, hub_m, wave_m)
    return Network(sites.join(links), hubs, mother, network.surface)


def _with_degrees(table: pd.DataFrame, node: str, deployment: xr.Dataset) -> pd.DataFrame:
    if not (frame := frame_of(deployment)):
        return table
    if f"{node}_latitude" in deployment:  # as its file had them, to the last digit
        degrees = deployment[f"{node}_latitude"].values, deployment[f"{node}_longitude"].values
    else:
        degrees = frame.to_degrees(table.x_m, table.y_m)
    return table.assign(latitude=degrees[0], longitude=degrees[1])


def _sinr_in_use_db(channel: xr.Dataset, hub_index: NDArray) -> NDArray:
    """By served site."""
    channel = channel.isel(site=slice(len(hub_index)))
    hubs = hub_of_link(channel)
    return channel.sinr_db.values[(hubs == hub_index[:, None]) & (hubs >= 0)]


def _azimuth_deg(site_m: NDArray, hub_m: NDArray, frame: Frame | None) -> NDArray:
    """Clockwise from true north; for plain metres, from the y axis."""
    if frame:
        return frame.azimuth_deg(site_m, hub_m)
    return np.degrees(np.arctan2(*(hub_m - site_m).T[:2])) % 360


def site_table(network: Network, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A line for each of the input's `rows`, which have an id, a `site` and any demand_mbps."""
    sites = network.sites.iloc[rows.site].reset_index(drop=True)
    sites["id"] = rows.id.to_numpy()
    sites["demand_mbps"] = _row_demands_mbps(rows.reset_index(drop=True), sites.demand_mbps)
    sites["bandwidth_mhz"] = sites.demand_mbps / efficiency_bps_hz(sites.sinr_db, settings.channel)
    sites["reason"] = sites.reason.where(sites.hub_index < 0)
    given = _given_position(sites) if settings.sites.file else []
    table = rounded(sites.filter(_SITE_COLUMNS), [*given, "demand_mbps"])
    least_db = settings.limits.min_sinr_db
    return table.assign(sinr_db=table.sinr_db.clip(least_db), azimuth_deg=table.azimuth_deg % 360)


def _row_demands_mbps(rows: pd.DataFrame, site_mbps: pd.Series) -> pd.Series:
    """Rows with no demand share what their site has left, and the first takes the odd digits."""
    given = rows.reindex(columns=["demand_mbps"]).demand_mbps.astype(float)
    blank = given.isna()
    left = (site_mbps - given.groupby(rows.site).transform("sum")).clip(0)
    count = blank.groupby(rows.site).transform("sum").clip(1)
    each = down(left / count, 6)
    first = left.where(count == 1, (left - (count - 1) * each).round(9))
    return given.fillna(first.where(blank.groupby(rows.site).cumsum() == 1, each))


def _given_position(table: pd.DataFrame) -> list[str]:
    return _DEGREES if "latitude" in table else _METRES


def hub_table(network: Network, sites: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A hub's bandwidth is the sum of what `sites`, the written table, gives its sites."""
    exact = network.hubs.filter(_HUB_COLUMNS)
    hubs = rounded(exact, [*_given_position(exact), "altitude_m"] if settings.hubs.file else [])
    used_mhz = sites.groupby("hub").bandwidth_mhz.sum().reindex(hubs.id, fill_value=0).round(3)
    ceiling_m = exact.altitude_m.clip(settings.hubs.altitude_m)
    altitude_m = hubs.altitude_m.clip(upper=ceiling_m)
    return hubs.assign(altitude_m=altitude_m, bandwidth_mhz=used_mhz.to_numpy(float))


def summary_table(
    means: pd.DataFrame, deployment: xr.Dataset, hubs: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """`means` is what `summarise` makes of the trial: a row for each solver, the plan's first."""
    everything = means.demand_mbps if settings.objective[0] == "sum_rate" else means.site_count
    bound = np.fmin(means.bound, everything)
    short = (bound - means[OBJECTIVES[str(settings.objective[0])]]).clip(0) * (
        means.proven_optimal != 1
    )
    others_mhz = down(means.max_hub_bandwidth_mhz.iloc[1:], 3)
    summary = means.filter(regex="^(?!.*_ci_)").assign(
        max_hub_bandwidth_mhz=[max(hubs.bandwidth_mhz, default=0.0), *others_mhz],
        backhaul_needed_mbps=means.sum_rate_mbps,
        gap=(short / bound).fillna(0),
    )
    if "least_hubs" in deployment:
        summary["least_hubs"] = deployment.least_hubs.item()
    return rounded(summary).reset_index(drop=True)
