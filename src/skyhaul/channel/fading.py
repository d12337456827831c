"""Fading: each link draws its state and its shadowing, in place of the average loss."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import BUILT_IN, spreading_db, tr38811
from skyhaul.channel.sinr import Paths
from skyhaul.config.radio import Channel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_PURPOSE = 0xFAD  # sets these draws apart from the deployment's
_BITS = 21  # a link's 64 random bits make three uniform numbers


def link_bits(seed: int, trial: NDArray, site: NDArray, hub_count: int) -> NDArray[np.uint64]:
    """Random bits by (trial, site, hub), which depend on the seed and those three numbers alone.

    Each number in turn is stirred in by a step of SplitMix64 (Steele, Lea and Flood, 2014).
    """
    bits = np.zeros(1, np.uint64)
    for number in (seed, _PURPOSE, trial[:, None, None], site[:, None], np.arange(hub_count)):
        bits = bits + (np.array(number, ndmin=1).astype(np.uint64) + np.uint64(1)) * _STEP
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            bits ^= bits >> np.uint64(shift)
            bits *= np.uint64(factor)
    return bits


def drawn_loss_db(
    paths: Paths, channel: Channel, bits: NDArray[np.uint64], line_of_sight: NDArray | None
) -> tuple[NDArray, NDArray]:
    """Each link's loss, and whether it has line of sight.

    Where a surface has settled `line_of_sight`, only the shadowing is drawn, with TR 38.811's σ.
    """
    model = BUILT_IN[str(channel.model)]
    elevation_deg = np.degrees(np.arctan2(paths.rise_m, paths.ground_m))
    seen = line_of_sight
    if seen is None:
        seen = _uniform(bits, 0) < model.line_of_sight_probability(elevation_deg, channel)
    excess_db = np.where(seen, *model.excess_db(elevation_deg, channel))
    if channel.fading == "shadowed":
        spread = model if line_of_sight is None else tr38811
        normal = np.sqrt(-2 * np.log(_uniform(bits, 1))) * np.cos(2 * np.pi * _uniform(bits, 2))
        excess_db += spread.shadowing_db(elevation_deg, channel, seen) * normal
        excess_db[~seen & (excess_db < 0)] = 0  # a hidden link never beats free space
    return spreading_db(paths.ground_m, paths.rise_m, channel) + excess_db, seen


def _uniform(bits: NDArray[np.uint64], which: int) -> NDArray[np.float32]:
    """One of the three numbers in (0, 1). Single precision holds it, and has the faster cosine."""
    own = (bits.view(np.int64) >> (which * _BITS)).astype(np.int32) & (2**_BITS - 1)
    return (own.astype(np.float32) + 0.5) / 2**_BITS
