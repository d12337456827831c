"""The link budget in plain NumPy, and SINR (equation 6) with every other hub as an interferer.

A gain is the share of a hub's power that reaches a site, with both antennas' gains on the axis
left out: `noise_gain` allows for those. Sites are (..., site, 3) and hubs (..., hub, 3), at their
true heights; sites with only x and y stand at 0. Results are by (..., site, hub).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.weather import weather_db_km, weather_loss_db
from skyhaul.config.radio import Antenna, Channel
from skyhaul.propagation import BUILT_IN, path_loss_db
from skyhaul.propagation.own import own_loss_db


def offsets_m(site_m: NDArray, hub_xyz_m: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """How far each hub is to the east of each site, to its north, and above it."""
    sites, hubs = site_m[..., :, None, :], hub_xyz_m[..., None, :, :]
    rise_m = hubs[..., 2] - sites[..., 2] if sites.shape[-1] == 3 else hubs[..., 2]
    return hubs[..., 0] - sites[..., 0], hubs[..., 1] - sites[..., 1], rise_m


def span_m(site_m: NDArray, hub_xyz_m: NDArray) -> tuple[NDArray, NDArray]:
    """Each link's ground distance, and its rise from the site to the hub."""
    east_m, north_m, rise_m = offsets_m(site_m, hub_xyz_m)
    return np.sqrt(east_m**2 + north_m**2), rise_m


def mean_loss_db(
    site_m: NDArray,
    hub_xyz_m: NDArray,
    channel: Channel,
    line_of_sight: NDArray | bool | None = None,
) -> NDArray:
    """The model's loss in the state `line_of_sight`, or else on average, without the weather.

    The user's own model takes one trial at a time, and has no use for the state.
    """
    if channel.model in BUILT_IN:
        return path_loss_db(*span_m(site_m, hub_xyz_m), channel, line_of_sight)
    loss_db = own_loss_db(
        channel.model, site_m.reshape(-1, site_m.shape[-1]), hub_xyz_m.reshape(-1, 3)
    )
    return loss_db.reshape(*site_m.shape[:-1], -1)


def loss_and_gain(
    site_m: NDArray, hub_xyz_m: NDArray, channel: Channel, model_db: NDArray
) -> tuple[NDArray, NDArray]:
    """From the model's loss: the loss with gas and rain, and the gain with the hub's beam too."""
    beam, loss_db = channel.hub_antenna, model_db
    if not (weather_db_km(channel) or beam.beamwidth_deg):
        return loss_db, gain(loss_db)
    ground_m, rise_m = span_m(site_m, hub_xyz_m)
    loss_db = loss_db + weather_loss_db(ground_m, rise_m, channel)
    if not beam.beamwidth_deg:
        return loss_db, gain(loss_db)
    return loss_db, gain(loss_db + off_axis_db(np.degrees(np.arctan2(ground_m, rise_m)), beam))


def received_gain(
    site_m: NDArray,
    hub_xyz_m: NDArray,
    channel: Channel,
    line_of_sight: NDArray | bool | None = None,
) -> NDArray:
    """The gain at a site that points at the hub: all of the link budget but the fading."""
    model_db = mean_loss_db(site_m, hub_xyz_m, channel, line_of_sight)
    return loss_and_gain(site_m, hub_xyz_m, channel, model_db)[1]


def off_axis_db(angle_deg: ArrayLike, antenna: Antenna) -> NDArray:
    """What an antenna loses this far off its axis: min(12·(φ / beamwidth)², sidelobe)."""
    beamwidths = np.divide(angle_deg, antenna.beamwidth_deg or np.inf)
    return np.minimum(12 * beamwidths**2, antenna.sidelobe_db)


def main_lobe_deg(antenna: Antenna) -> float:
    """The angle off the axis at which the sidelobes begin; 0 for the same gain all round."""
    return min(180, (antenna.beamwidth_deg or 0) * (antenna.sidelobe_db / 12) ** 0.5)


def gain(loss_db: ArrayLike) -> NDArray:
    """The share of the power that a loss leaves."""
    return np.exp(np.multiply(loss_db, -np.log(10) / 10))


def noise_gain(channel: Channel) -> float:
    """The noise, as a share of one hub's power times both antennas' gains on the axis."""
    noise_dbm = channel.noise_dbm - channel.hub_antenna.gain_dbi - channel.site_antenna.gain_dbi
    return 10 ** (noise_dbm / 10) / (1000 * channel.tx_power_w)


def sum_of_others(received: NDArray) -> NDArray:
    """For each link, the sum of the others on the last axis. NaN marks a hub that is not there.

    The links before and after each one are summed apart, as subtracting a strong link from the
    total would lose the weak ones to rounding.
    """
    present = np.where(np.isnan(received), 0, received)
    others = np.zeros_like(present)
    others[..., 1:] += np.cumsum(present[..., :-1], axis=-1)
    others[..., :-1] += np.cumsum(present[..., :0:-1], axis=-1)[..., ::-1]
    return others


def ratio_db(signal: NDArray, disturbance: NDArray) -> NDArray:
    with np.errstate(divide="ignore"):  # no signal at all is −inf dB
        return 10 * np.log10(signal / disturbance)
