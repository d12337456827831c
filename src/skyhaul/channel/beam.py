"""The interference that a site's main lobe lets in, beyond what its sidelobes do.

A site points at each hub in turn. With the hubs in order of azimuth, two that are in each other's
main lobe are near in that order, so few other pairs are visited, and each pair only once.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.sinr import Paths, gain, main_lobe_deg, off_axis_db
from skyhaul.config.radio import Antenna
from skyhaul.runtime.compiled import inner, kernel

_PIECES = 512
_AZIMUTH, _EAST, _NORTH, _UP, _GAIN, _SUM, _APART = range(7)  # the rows of a ring
# A hair over a half turn, so that just one of two opposite hubs finds the other ahead of it.
_HALF_TURN = math.pi + 1e-9


def main_lobe_gain(paths: Paths, received: NDArray, wanted: NDArray, antenna: Antenna) -> NDArray:
    """By (..., site, hub), as `received` is. It is 0 for the links that are not `wanted`."""
    width, lobe = received.shape[-1], math.radians(main_lobe_deg(antenna))
    offsets_m = paths.east_m, paths.north_m, paths.rise_m
    links = np.stack(np.broadcast_arrays(np.arctan2(*offsets_m[:2]), *offsets_m, received))
    links = links.reshape(len(links), -1, width)
    order = np.argsort(links[_AZIMUTH])  # the NaN of a hub that is not there comes last
    sums = _sum_lobes(links, order, wanted.reshape(-1, width), _lobe_table(antenna), lobe)
    return sums.reshape(received.shape)


@cache
def _lobe_table(antenna: Antenna) -> NDArray:
    """The pattern above its floor, in cubic pieces of 1 − cos(φ / 2) across the lobe, then 0.

    In that variable the pattern is smooth all the way round, so the error is under 10⁻⁶ dB.
    """
    nodes = np.linspace(0, 1, 4)
    edge = 2 * math.sin(math.radians(main_lobe_deg(antenna)) / 4) ** 2
    apart = (np.arange(_PIECES) + nodes[:, None]) * edge / _PIECES
    angle_deg = np.degrees(4 * np.arcsin(np.sqrt(apart / 2)))
    above = gain(off_axis_db(angle_deg, antenna)) - gain(antenna.sidelobe_db)
    return np.vstack([np.linalg.solve(np.vander(nodes), above).T, np.zeros(4)])


@kernel
def _sum_lobes(
    links: NDArray, order: NDArray, wanted: NDArray, table: NDArray, lobe: float
) -> NDArray:
    sums, width = np.zeros(wanted.shape), wanted.shape[1]
    ring, next_wanted = np.empty((7, 2 * width)), np.empty(2 * width + 1, np.int64)
    for site in range(len(sums)):
        count = _fill_ring(ring, links, site, order[site])
        next_wanted[2 * count] = 2 * count
        for place in range(2 * count - 1, -1, -1):
            hub = order[site, place - count * (place >= count)]
            next_wanted[place] = place if wanted[site, hub] else next_wanted[place + 1]
        _sum_pairs(ring, count, next_wanted, table, lobe)
        for place in range(count):
            if next_wanted[place] == place:
                sums[site, order[site, place]] = ring[_SUM, place] + ring[_SUM, count + place]
    return sums


@inner
def _fill_ring(ring: NDArray, links: NDArray, site: int, order: NDArray) -> int:
    """Lay out a site's hubs twice round, so that no search wraps. Return their number."""
    count = len(order)
    while count and math.isnan(links[_AZIMUTH, site, order[count - 1]]):
        count -= 1
    for place in range(count):
        hub = order[place]
        east, north, up = links[_EAST, site, hub], links[_NORTH, site, hub], links[_UP, site, hub]
        scale = 1 / max(math.sqrt(east**2 + north**2 + up**2), 1e-9)
        for turn in range(2):
            at = turn * count + place
            ring[_AZIMUTH, at] = links[_AZIMUTH, site, hub] + 2 * _HALF_TURN * turn
            ring[_EAST, at], ring[_NORTH, at] = east * scale, north * scale
            ring[_UP, at], ring[_GAIN, at], ring[_SUM, at] = up * scale, links[_GAIN, site, hub], 0
    return count


@inner
def _sum_pairs(
    ring: NDArray, count: int, next_wanted: NDArray, table: NDArray, lobe: float
) -> None:
    """Pair each hub with those ahead of it, if either is wanted, and add to both their sums."""
    scale = _PIECES / (2 * math.sin(lobe / 4) ** 2 * (1 + 1e-12) + 1e-30)
    sine, end = math.sin(lobe) if lobe < math.pi / 2 else math.inf, 1
    for aim in range(count):
        x, y, z, own = ring[_EAST, aim], ring[_NORTH, aim], ring[_UP, aim], ring[_GAIN, aim]
        # A lobe spans arcsin(spread) of azimuth on each side, or all of it if it holds the zenith.
        spread = sine / math.sqrt(x**2 + y**2)
        half = spread + 0.571 * spread**3 + 1e-8 if spread < 1 else _HALF_TURN
        last, total = ring[_AZIMUTH, aim] + half, 0.0
        if next_wanted[aim] != aim:
            other = next_wanted[aim]
            while other < aim + count and ring[_AZIMUTH, other] <= last:
                ring[_SUM, other] += own * _cubic(
                    table, _apart(ring, np.uint64(other), x, y, z, scale)
                )
                other = next_wanted[other + 1]
            continue
        while ring[_AZIMUTH, end] <= last:
            end += 1
        while ring[_AZIMUTH, end - 1] > last:
            end -= 1
        ahead = range(np.uint64(aim + 1), np.uint64(end))
        for k in ahead:  # kept apart, so that the compiler vectorises it
            ring[_APART, k] = _apart(ring, k, x, y, z, scale)
        for k in ahead:
            above = _cubic(table, ring[_APART, k])
            total += ring[_GAIN, k] * above
            ring[_SUM, k] += own * above
        ring[_SUM, aim] += total


@inner
def _apart(
    ring: NDArray, hub: int | np.uint64, x: float, y: float, z: float, scale: float
) -> float:
    """How far a hub is from a direction, in rows of the table."""
    east, north, up = ring[_EAST, hub] + x, ring[_NORTH, hub] + y, ring[_UP, hub] + z
    return min(abs(1 - 0.5 * math.sqrt(east**2 + north**2 + up**2)) * scale, float(_PIECES))


@inner
def _cubic(table: NDArray, at: float) -> float:
    row = np.uint32(at)
    t = at - row
    return ((table[row, 0] * t + table[row, 1]) * t + table[row, 2]) * t + table[row, 3]
