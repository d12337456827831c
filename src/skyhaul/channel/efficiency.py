"""What a modem makes of a link's SINR. Every solver and search gets its bandwidths from here."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.config.radio import Channel, Limits

_ANY_SIGNAL_DB = -1000.0  # stands for a lifted `min_sinr_db`


def efficiency_bps_hz(sinr_db: ArrayLike, channel: Channel) -> NDArray:
    """The demand that one MHz carries, in the shape of `sinr_db`. A link needs demand / this MHz.

    With an uplink, that bandwidth is demand · (1 / down + demand_ratio / up). The efficiency is 0
    below the first step of a table of rates.
    """
    down = _one_way_bps_hz(sinr_db, channel)
    if not channel.uplink or not channel.uplink.demand_ratio:
        return down
    up = _one_way_bps_hz(np.add(sinr_db, uplink_offset_db(channel)), channel)
    with np.errstate(divide="ignore"):
        return 1 / (1 / down + channel.uplink.demand_ratio / up)


def least_sinr_db(channel: Channel, limits: Limits) -> float:
    """The least SINR at which a link serves: both ways reach `min_sinr_db` and the first step."""
    least_db = _ANY_SIGNAL_DB if limits.min_sinr_db is None else limits.min_sinr_db
    if channel.rates:
        first_step_db, _ = channel.rates.steps[0]
        least_db = max(least_db, first_step_db)
    return least_db - min(uplink_offset_db(channel), 0)


def uplink_offset_db(channel: Channel) -> float:
    """The uplink's SINR is taken to be the downlink's, plus the difference in power."""
    if not channel.uplink:
        return 0.0
    return 10 * math.log10(channel.uplink.tx_power_w / channel.tx_power_w)


def _one_way_bps_hz(sinr_db: ArrayLike, channel: Channel) -> NDArray:
    """By the table of rates, or else min(log2(1 + SINR / gap), cap)."""
    if channel.rates:
        step_db, step_mbps = np.transpose(channel.rates.steps)
        # An SINR that is exactly on a step stays on it, whatever the uplink's offset rounds to.
        steps_reached = np.searchsorted(step_db - 1e-9, sinr_db, side="right")
        rate_mbps = np.append(0, step_mbps)[steps_reached]
        return np.where(np.isnan(sinr_db), np.nan, rate_mbps / channel.rates.bandwidth_mhz)
    shannon = np.log1p(10 ** (np.subtract(sinr_db, channel.shannon_gap_db) / 10)) / np.log(2)
    return np.minimum(shannon, channel.max_efficiency_bps_hz or np.inf)
