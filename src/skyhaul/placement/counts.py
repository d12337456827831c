"""The most hubs that a placement can use, and the fewest that a target needs."""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.channel.propagation import BUILT_IN, spreading_db
from skyhaul.channel.sinr import noise_gain
from skyhaul.config.plugins import own_file
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError

_HUB_LIMITS = ("hub_links", "hub_bandwidth_mhz")
_ROUNDING = 1e-9


def kept_hubs(scene: Scene) -> Hubs:
    """Those of `hubs.keep`, or none."""
    return Hubs.at([]) if scene.kept is None else scene.kept


def position_numbers(hubs: Hubs) -> NDArray[np.int64]:
    """By hub, from 0. Hubs share a number if they are over the same centimetre of ground."""
    return np.unique(hubs.xy_m.round(2), axis=0, return_inverse=True)[1].ravel()


def most_new_hubs(scene: Scene) -> int:
    """One for each site that needs a hub, and one for each position among any candidates."""
    most = int((~scene.sites.gateway).sum())
    if scene.candidates is not None:
        most = min(most, len(np.unique(position_numbers(scene.candidates))))
    return most


def limits_listed_by_hub(limits: Limits) -> list[str]:
    """The keys of the limits that have a value for each hub."""
    return [key for key in _HUB_LIMITS if isinstance(getattr(limits, key), tuple)]


def capped_count(count: int, most: int, of_what: str, limits: Limits) -> int:
    """Hubs beyond `most` would only interfere. One with limits of its own cannot be left out."""
    if count > most and (keys := limits_listed_by_hub(limits)):
        raise SkyhaulError(
            f"limits.{keys[0]} lists a value for each of {count:,} hubs, but this layout places"
            f" no more hubs than there are {of_what} ({most:,}). Give one value for all hubs,"
            " or shorten the list and lower hubs.count."
        )
    return min(count, most)


def least_hubs(scene: Scene, share: float, settings: Settings) -> int:
    """A count below which the link and bandwidth limits let no plan serve this share of the demand.

    It is one more if the share must outlast the loss of a hub.
    """
    demand_mbps = scene.sites.demand_mbps
    wanted_mbps = share * demand_mbps.sum() * (1 - _ROUNDING)
    if not wanted_mbps:
        return 0
    wanted_links = 1 + np.searchsorted(np.cumsum(np.sort(demand_mbps)[::-1]), wanted_mbps)
    (hub_links,) = settings.limits.per_hub("hub_links", 1)
    (hub_mhz,) = settings.limits.per_hub("hub_bandwidth_mhz", 1)
    hub_mbps = hub_mhz * _best_efficiency(scene, settings)
    if scene.sites.gateway.any():  # the feeder takes a link, and carries everything once more
        hub_links, hub_mbps = max(hub_links - 1, 0), hub_mbps / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.nanmax([1, wanted_links / hub_links, wanted_mbps / hub_mbps])
    least = math.ceil(min(needed, len(demand_mbps)))
    return least + 1 if "hub_loss" in settings.hubs.target_under else least


def _best_efficiency(scene: Scene, settings: Settings) -> float:
    """That of a link in free space, straight under a hub at its lowest, where that is known."""
    channel, hubs = settings.channel, settings.hubs
    is_level = not (scene.surface or scene.sites.xyz_m[:, 2].any())
    any_altitude = own_file(hubs.layout) or scene.candidates is not None or scene.kept is not None
    best_db = math.inf
    if channel.model in BUILT_IN and channel.fading == "none" and is_level and not any_altitude:
        loss_db = spreading_db(0, min(hubs.min_altitude_m, hubs.altitude_m), channel)
        best_db = float(-loss_db - 10 * math.log10(noise_gain(channel)))
    return float(efficiency_bps_hz(best_db, channel))
