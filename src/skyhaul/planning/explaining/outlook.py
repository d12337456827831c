"""One site's links to all the hubs, as they are and as they would be with something changed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.efficiency import efficiency_bps_hz, least_sinr_db
from skyhaul.channel.geometry import scene_geometry
from skyhaul.channel.links import batch_links
from skyhaul.channel.received import received
from skyhaul.config.settings import Settings
from skyhaul.planning.trial import PlannedTrial


class Outlook(NamedTuple):
    """The arrays are by hub."""

    site_m: NDArray  # at its true height
    hub_m: NDArray
    gain: NDArray  # at an antenna that points at the hub
    sinr_db: NDArray
    barred: NDArray  # a `Barred`
    silent: NDArray
    usable: NDArray  # it is not barred, and it reaches the least SINR

    @property
    def range_m(self) -> NDArray:
        return np.linalg.norm(self.hub_m - self.site_m, axis=1)


def outlook_of(
    trial: PlannedTrial, site: int, raised_m: float = 0, settings: Settings | None = None
) -> Outlook:
    settings = settings or trial.settings
    own = trial.scene.sites.take([site])
    own = own.changed(xyz_m=own.xyz_m + np.array([0, 0, raised_m]))
    geometry = scene_geometry(trial.scene._replace(sites=own), trial.hubs, settings)
    geometry = geometry._replace(site=np.array([site]))  # its number fixes its fading
    links = batch_links(geometry, settings.channel)
    sinr_db, barred = links.sinr_db[0, 0], links.barred[0, 0]
    return Outlook(
        site_m=own.xyz_m[0],
        hub_m=geometry.hub_m[0],
        gain=received(geometry, settings.channel).gain[0, 0],
        sinr_db=sinr_db,
        barred=barred,
        silent=geometry.silent[0],
        usable=(barred == 0) & (sinr_db >= least_sinr_db(settings.channel, settings.limits)),
    )


def interference(trial: PlannedTrial, outlook: Outlook, hub: int) -> NDArray:
    """By hub: what it puts into the site's link to `hub`, as a multiple of the noise."""
    channel = trial.settings.channel
    towards = (outlook.hub_m - outlook.site_m) / outlook.range_m.clip(1e-9)[:, None]
    off_axis_deg = np.degrees(np.arccos((towards @ towards[hub]).clip(-1, 1)))
    heard = outlook.gain * sinr.gain(sinr.off_axis_db(off_axis_deg, channel.site_antenna))
    interferes = (trial.hubs.band == trial.hubs.band[hub]) & ~outlook.silent
    interferes[hub] = False
    return np.where(interferes, heard, 0) / sinr.noise_gain(channel)


class Room(NamedTuple):
    """What the hubs have left for one more site. The arrays are by hub."""

    is_fed: NDArray  # true throughout, where there are no gateways
    most_links: NDArray
    free_links: NDArray
    most_mhz: NDArray
    free_mhz: NDArray
    mhz_per_mbps: NDArray  # on this site's link and on the hub's feeder
    free_backhaul_mbps: float


def room_for(trial: PlannedTrial, outlook: Outlook) -> Room:
    network, settings = trial.network, trial.settings
    hubs, limits = network.hubs, settings.limits
    feeder_sinr_db = np.full(len(hubs), np.nan)
    for gateway in network.fed.gateway_index.unique():
        fed = hubs.gateway_index.to_numpy() == gateway
        feeder_sinr_db[fed] = outlook_of(trial, gateway).sinr_db[fed]
    with np.errstate(divide="ignore"):
        own, feeder = 1 / efficiency_bps_hz([outlook.sinr_db, feeder_sinr_db], settings.channel)
    most_links = np.array(limits.per_hub("hub_links", len(hubs)))
    most_mhz = np.array(limits.per_hub("hub_bandwidth_mhz", len(hubs)))
    backhaul_mbps = np.inf if limits.backhaul_mbps is None else limits.backhaul_mbps
    return Room(
        is_fed=~np.isnan(feeder_sinr_db) | ("gateway_index" not in hubs),
        most_links=most_links,
        free_links=most_links - hubs.links.to_numpy(),
        most_mhz=most_mhz,
        free_mhz=most_mhz - hubs.bandwidth_mhz.to_numpy(),
        mhz_per_mbps=own + np.where(np.isnan(feeder_sinr_db), 0, feeder),
        free_backhaul_mbps=backhaul_mbps - network.served.demand_mbps.sum(),
    )
