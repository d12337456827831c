"""The link budget in plain NumPy, and the sums that SINR (equation 6) is made of.

A gain is the share of a hub's power that reaches a site, with both antennas' gains on the axis
left out: `noise_gain` allows for those. Sites are (..., site, 3) and hubs (..., hub, 3), at their
true heights; sites with only x and y stand at 0. Results are by (..., site, hub).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.propagation import BUILT_IN, path_loss_db
from skyhaul.channel.propagation.own import own_loss_db
from skyhaul.channel.weather import weather_db_km, weather_loss_db
from skyhaul.config.radio import Antenna, Channel


class Paths(NamedTuple):
    """From each site to each hub. It spares the functions below from measuring them twice."""

    site_m: NDArray
    hub_m: NDArray
    east_m: NDArray
    north_m: NDArray
    rise_m: NDArray
    ground_m: NDArray  # the distance along the ground

    @classmethod
    def between(cls, site_m: NDArray, hub_m: NDArray) -> "Paths":
        sites, hubs = site_m[..., :, None, :], hub_m[..., None, :, :]
        east_m, north_m = hubs[..., 0] - sites[..., 0], hubs[..., 1] - sites[..., 1]
        rise_m = hubs[..., 2] - sites[..., 2] if sites.shape[-1] == 3 else hubs[..., 2]
        return cls(site_m, hub_m, east_m, north_m, rise_m, np.sqrt(east_m**2 + north_m**2))

    def mean_loss_db(
        self,
        channel: Channel,
        line_of_sight: NDArray | None = None,
        rng: np.random.Generator | None = None,
    ) -> NDArray:
        """`rng` is for a user's model."""
        if channel.model in BUILT_IN:
            return path_loss_db(self.ground_m, self.rise_m, channel, line_of_sight)
        site_m, hub_m = (end_m.reshape(-1, end_m.shape[-1]) for end_m in (self.site_m, self.hub_m))
        return own_loss_db(channel.model, site_m, hub_m, rng).reshape(self.ground_m.shape)

    def loss_and_gain(self, channel: Channel, model_db: NDArray) -> tuple[NDArray, NDArray]:
        loss_db, beam = model_db, channel.hub_antenna
        if weather_db_km(channel):
            loss_db = loss_db + weather_loss_db(self.ground_m, self.rise_m, channel)
        if not beam.beamwidth_deg:
            return loss_db, gain(loss_db)
        from_nadir_deg = np.degrees(np.arctan2(self.ground_m, self.rise_m))
        return loss_db, gain(loss_db + off_axis_db(from_nadir_deg, beam))


def mean_loss_db(
    site_m: NDArray, hub_m: NDArray, channel: Channel, line_of_sight: NDArray | None = None
) -> NDArray:
    """The model's loss in the state `line_of_sight`, or else on average, without the weather.

    The user's own model takes one trial at a time, and has no use for the state.
    """
    return Paths.between(site_m, hub_m).mean_loss_db(channel, line_of_sight)


def loss_and_gain(
    site_m: NDArray, hub_m: NDArray, channel: Channel, model_db: NDArray
) -> tuple[NDArray, NDArray]:
    """From the model's loss: the loss with gas and rain, and the gain with the hub's beam too."""
    return Paths.between(site_m, hub_m).loss_and_gain(channel, model_db)


def received_gain(site_m: NDArray, hub_m: NDArray, channel: Channel) -> NDArray:
    """The average gain at a site that points at the hub."""
    return loss_and_gain(site_m, hub_m, channel, mean_loss_db(site_m, hub_m, channel))[1]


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


def ratio_db(signal: NDArray, disturbance: NDArray | float) -> NDArray:
    with np.errstate(divide="ignore"):  # no signal at all is −inf dB
        return 10 * np.log10(signal / disturbance)
