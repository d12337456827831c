"""SINR (equation 6), with every other hub as an interferer."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.radio import Channel
from skyhaul.propagation import path_loss_db


def link_loss_db(site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel) -> NDArray:
    """Path loss between positions that broadcast against each other, but for their last axis."""
    east_m = site_xy_m[..., 0] - hub_xyz_m[..., 0]
    north_m = site_xy_m[..., 1] - hub_xyz_m[..., 1]
    return path_loss_db(np.sqrt(east_m**2 + north_m**2), hub_xyz_m[..., 2], channel)


def gain(loss_db: NDArray) -> NDArray:
    """The share of the transmitted power that arrives."""
    return np.exp(loss_db * (-np.log(10) / 10))


def noise_gain(channel: Channel) -> float:
    """The noise, as a share of one hub's transmitted power."""
    return 10 ** (channel.noise_dbm / 10) / (1000 * channel.tx_power_w)


def sinr_db(loss_db: NDArray, floor: float | NDArray) -> NDArray:
    """Each link's SINR against the others on the last axis, and a floor of noise and the like.

    NaN marks a hub that is not there. The links before and after each one are summed apart, as
    subtracting a strong link from the total would lose the weak ones to rounding.
    """
    received = gain(loss_db)
    present = np.nan_to_num(received)
    others = np.zeros_like(present)
    others[..., 1:] += np.cumsum(present[..., :-1], axis=-1)
    others[..., :-1] += np.cumsum(present[..., :0:-1], axis=-1)[..., ::-1]
    return 10 * np.log10(received / (others + floor))


def all_links(site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel) -> tuple[NDArray, NDArray]:
    """Path loss and SINR by (..., site, hub), from (..., site, 2) and (..., hub, 3) positions."""
    loss_db = link_loss_db(site_xy_m[..., :, None, :], hub_xyz_m[..., None, :, :], channel)
    return loss_db, sinr_db(loss_db, noise_gain(channel))
