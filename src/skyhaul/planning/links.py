"""The links to build, each with its budget: serving links, feeders, and each site's backup."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz, least_sinr_db
from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.sinr import off_axis_db
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.radio import Channel
from skyhaul.holds.availability import link_availability
from skyhaul.holds.conditions import left_out
from skyhaul.metrics.network import true_xyz_m
from skyhaul.planning.trial import PlannedTrial
from skyhaul.positions.frame import Frame

SURE_CHANCE = 0.95  # a link that is less likely than this to be clear is called fragile


def links_to_build(trial: PlannedTrial) -> pd.DataFrame:
    """The columns of links.csv, unrounded, with `site_index`, `hub_index` and `mhz_per_mbps`."""
    settings, scene, network = trial.settings, trial.scene, trial.network
    links = pd.concat(_chosen(trial), ignore_index=True)
    site, hub = links.site_index.to_numpy(int), links.hub_index.to_numpy(int)
    site_m, hub_m = true_xyz_m(network.sites)[site], true_xyz_m(network.hubs)[hub]
    east_m, north_m, up_m = (hub_m - site_m).T
    stored = site, np.argmax(hub_of_link(trial.channel)[site] == hub[:, None], axis=1)

    links["site"], links["hub"] = scene.sites.id[site], trial.hubs.id[hub]
    links["band"] = trial.hubs.band[hub]
    links["range_m"] = np.linalg.norm(hub_m - site_m, axis=1)
    links["azimuth_deg"] = _azimuth_deg(site_m, hub_m, scene.frame)
    links["elevation_deg"] = np.degrees(np.arctan2(up_m, np.hypot(east_m, north_m)))
    links["path_loss_db"] = trial.channel.path_loss_db.values[stored]
    links["received_dbm"] = _received_dbm(links.path_loss_db, links.elevation_deg, settings.channel)
    links["sinr_db"] = trial.channel.sinr_db.values[stored]
    links["margin_db"] = links.sinr_db - least_sinr_db(settings.channel, settings.limits)
    links["mhz_per_mbps"] = 1 / efficiency_bps_hz(links.sinr_db.to_numpy(), settings.channel)
    links["bandwidth_mhz"] = links.rate_mbps * links.mhz_per_mbps
    if scene.surface:
        wave_m = wavelength_m(settings.channel)
        links["clearance_m"] = scene.surface.clearance_m(site_m, hub_m, wave_m)
    if "survey" not in left_out(settings):
        from skyhaul.holds.survey import clear_chance  # other plans are spared its imports

        links["clear_chance"] = clear_chance(scene, trial.hubs, site, hub, settings)
    if "availability" not in left_out(settings):
        margin_db = links.margin_db.to_numpy()
        links["availability"] = link_availability(margin_db, site_m, hub_m, settings)
    if settings.limits.min_sinr_db is None and not settings.channel.rates:
        links["margin_db"] = np.nan  # any SINR serves
    return links


def in_use(links: pd.DataFrame) -> pd.DataFrame:
    """Those that carry traffic, which leaves out the backups and a spare hub's feeder."""
    serving = links.role == "serving"
    return links[serving | ((links.role == "feeder") & links.hub.isin(links.hub[serving]))]


def fragile_links(links: pd.DataFrame) -> pd.DataFrame:
    """Those to survey first, with the worst first."""
    if "clear_chance" not in links:
        return links.iloc[:0]
    fragile = in_use(links).query(f"clear_chance < {SURE_CHANCE}")
    return fragile.sort_values(["clear_chance", "clearance_m"], kind="stable")


def _chosen(trial: PlannedTrial) -> Iterator[pd.DataFrame]:
    """The two ends and the rate of the links of each role."""

    def rows(role: str, site: NDArray, hub: NDArray, rate_mbps: NDArray) -> pd.DataFrame:
        ends = {"site_index": site.astype(int), "hub_index": hub.astype(int)}
        return pd.DataFrame(ends | {"role": role, "rate_mbps": rate_mbps})

    served, fed = trial.network.served, trial.network.fed
    site, demand_mbps = served.index.to_numpy(), served.demand_mbps.to_numpy()
    yield rows("serving", site, served.hub_index.to_numpy(), demand_mbps)
    yield rows(
        "feeder", fed.gateway_index.to_numpy(), fed.index.to_numpy(), fed.rate_mbps.to_numpy()
    )
    backup = _backup_hubs(trial)[site]
    yield rows("backup", site[backup >= 0], backup[backup >= 0], demand_mbps[backup >= 0])


def _backup_hubs(trial: PlannedTrial) -> NDArray:
    """By site: of the other hubs that could serve it, the one with the best SINR, or else -1."""
    sites, settings = trial.network.sites, trial.settings
    channel = trial.channel.isel(site=slice(len(sites)))
    hub, sinr_db = hub_of_link(channel), channel.sinr_db.values
    usable = sinr_db >= least_sinr_db(settings.channel, settings.limits)
    usable &= hub != sites.hub_index.to_numpy()[:, None]
    if "barred" in channel:
        usable &= channel.barred.values == 0
    if "gateway_index" in trial.network.hubs:
        usable &= np.isin(hub, trial.network.fed.index)
    best = np.argmax(np.where(usable, sinr_db, -np.inf), axis=1)
    return np.where(usable.any(axis=1), hub[np.arange(len(sites)), best], -1)


def _received_dbm(loss_db: pd.Series, elevation_deg: pd.Series, channel: Channel) -> pd.Series:
    """The site's antenna points at the hub, and the hub's points straight down."""
    hub_dbi = channel.hub_antenna.gain_dbi - off_axis_db(90 - elevation_deg, channel.hub_antenna)
    sent_dbm = 10 * np.log10(1000 * channel.tx_power_w)
    return -loss_db + sent_dbm + hub_dbi + channel.site_antenna.gain_dbi


def _azimuth_deg(site_m: NDArray, hub_m: NDArray, frame: Frame | None) -> NDArray:
    """Clockwise from true north; for plain metres, from the y axis."""
    if frame:
        return frame.azimuth_deg(site_m, hub_m)
    east_m, north_m, _ = (hub_m - site_m).T
    return np.degrees(np.arctan2(east_m, north_m)) % 360
