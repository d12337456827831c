"""What reaches each site from each hub. Which hubs interfere is no concern of this step."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.fading import drawn_loss_db, link_bits
from skyhaul.channel.geometry import Geometry
from skyhaul.channel.propagation import BUILT_IN
from skyhaul.channel.sinr import Paths
from skyhaul.config.radio import Channel


class Barred(IntEnum):
    """Why a link may not serve, whatever its SINR. A barred link still interferes."""

    MAY_SERVE = 0
    HUB_SILENT = 1  # and then it does not
    NO_LINE_OF_SIGHT = 2
    BLOCKED = 3  # the setting `blocked` names it


class Received(NamedTuple):
    """By (trial, site, hub)."""

    paths: Paths
    loss_db: NDArray  # with the weather and the fading, and without the antennas
    gain: NDArray  # the share of the hub's power that arrives at a site which points at it
    barred: NDArray[np.int8] | None  # a `Barred`; None if every link may serve


def received(geometry: Geometry, channel: Channel) -> Received:
    paths = Paths.between(geometry.site_m, geometry.hub_m)
    model_db, clear = _model_loss_db(paths, geometry, channel)
    loss_db, gain = paths.loss_and_gain(channel, model_db)
    return Received(paths, loss_db, gain, _barred(gain, geometry, clear))


def _model_loss_db(
    paths: Paths, geometry: Geometry, channel: Channel
) -> tuple[NDArray, NDArray | None]:
    """Each link's loss in clear air, and whether its sight lets it serve; None if all may."""
    clear, free = (None, None) if geometry.sight is None else geometry.sight
    if channel.fading == "none" and channel.model not in BUILT_IN:
        from skyhaul.deployment.streams import Purpose, trial_rng  # it imports numba

        # The block is of one trial, and its first site tells it from the trial's other blocks.
        trial, block = int(geometry.trial[0]), geometry.site[:1].tolist()
        rng = trial_rng(geometry.seed, trial, Purpose.CHANNEL, *block)
        return paths.mean_loss_db(channel, free, rng), clear
    if channel.fading == "none":
        return paths.mean_loss_db(channel, free), clear
    bits = link_bits(geometry.seed, geometry.trial, geometry.site, geometry.hub_m.shape[1])
    loss_db, seen = drawn_loss_db(paths, channel, bits, free)
    if clear is None and not channel.nlos_serves:
        return loss_db, seen
    return loss_db, clear


def _barred(gain: NDArray, geometry: Geometry, clear: NDArray | None) -> NDArray | None:
    if clear is None and geometry.blocked is None and not geometry.silent.any():
        return None
    barred = np.zeros(gain.shape, np.int8)
    np.copyto(barred, Barred.HUB_SILENT.value, where=geometry.silent[:, None])
    if geometry.blocked is not None:
        np.copyto(barred, Barred.BLOCKED.value, where=geometry.blocked)
    if clear is not None:
        np.copyto(barred, Barred.NO_LINE_OF_SIGHT.value, where=~clear)
    np.copyto(barred, Barred.MAY_SERVE.value, where=np.isnan(gain))  # the padding
    return barred
