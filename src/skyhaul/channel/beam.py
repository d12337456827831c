"""The interference that a site's main lobe lets in, beyond what its sidelobes do.

A site points at each hub in turn. With the hubs in order of azimuth, those in its main lobe are
neighbours in that order, so no other pair is visited.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.sinr import gain, main_lobe_deg, off_axis_db, offsets_m
from skyhaul.compiled import inner, kernel
from skyhaul.config.radio import Antenna

_PIECES = 512


def main_lobe_gain(
    site_m: NDArray, hub_xyz_m: NDArray, received: NDArray, wanted: NDArray, antenna: Antenna
) -> NDArray:
    """By (trial, site, hub), as `received` is. It is 0 for the links that are not `wanted`."""
    east_m, north_m, rise_m = offsets_m(site_m, hub_xyz_m)
    azimuth = np.arctan2(east_m, north_m)
    links = (azimuth, east_m, north_m, np.broadcast_to(rise_m, azimuth.shape), received)
    width = received.shape[-1]
    rows = np.stack(links).reshape(len(links), -1, width)
    order = np.argsort(rows[0])  # the NaN of a hub that is not there comes last
    lobe = math.radians(main_lobe_deg(antenna))
    sums = _sum_lobes(rows, order, wanted.reshape(-1, width), _lobe_table(antenna), lobe)
    return sums.reshape(received.shape)


@cache
def _lobe_table(antenna: Antenna) -> NDArray:
    """The pattern above its floor, as cubics in 1 − cos(φ / 2), and a row of zeros for beyond.

    In that variable the pattern is smooth all the way round, so the error is under 10⁻⁶ dB.
    """
    nodes = np.linspace(0, 1, 4)
    edge = 2 * math.sin(math.radians(main_lobe_deg(antenna)) / 4) ** 2
    apart = (np.arange(_PIECES) + nodes[:, None]) * edge / _PIECES
    angle_deg = np.degrees(4 * np.arcsin(np.sqrt(apart / 2)))
    above = gain(off_axis_db(angle_deg, antenna)) - gain(antenna.sidelobe_db)
    cubics = np.linalg.solve(np.vander(nodes), above).T
    # A lobe that reaches right round has no beyond, but for the point straight behind.
    return np.vstack([cubics, [0, 0, 0, above[-1, -1] * (main_lobe_deg(antenna) == 180)]])


@kernel
def _sum_lobes(
    links: NDArray, order: NDArray, wanted: NDArray, table: NDArray, lobe: float
) -> NDArray:
    sums = np.zeros(wanted.shape)
    # Azimuth, direction and gain of a site's hubs: three times over, so that no window wraps.
    ring = np.empty((5, 3 * wanted.shape[1]))
    apart = np.empty(wanted.shape[1])
    for site in range(len(sums)):
        count = _fill_ring(ring, links, site, order[site])
        for place in range(count):
            if wanted[site, order[site, place]]:
                first, last = _window(ring, count + place, count, lobe)
                total = _sum_window(ring, count + place, first, last, apart, table, lobe)
                sums[site, order[site, place]] = total
    return sums


@inner
def _fill_ring(ring: NDArray, links: NDArray, site: int, order: NDArray) -> int:
    """Return the number of hubs that are there."""
    count = len(order)
    while count and math.isnan(links[0, site, order[count - 1]]):
        count -= 1
    for place in range(count):
        hub = order[place]
        east, north, up = links[1, site, hub], links[2, site, hub], links[3, site, hub]
        scale = 1 / max(math.sqrt(east**2 + north**2 + up**2), 1e-9)
        for turn in range(3):
            at = turn * count + place
            ring[0, at], ring[4, at] = links[0, site, hub] + 2 * math.pi * turn, links[4, site, hub]
            ring[1, at], ring[2, at], ring[3, at] = east * scale, north * scale, up * scale
    return count


@inner
def _window(ring: NDArray, aim: int, count: int, lobe: float) -> tuple[int, int]:
    """The places, from first up to last, whose azimuths a lobe around the hub at `aim` spans."""
    level = math.sqrt(ring[1, aim] ** 2 + ring[2, aim] ** 2)
    if lobe >= math.pi / 2 or math.sin(lobe) >= level:  # it holds the zenith
        return aim, aim + count
    half = math.asin(math.sin(lobe) / level)
    return _place_of(ring, ring[0, aim] - half, aim - count, aim), _place_of(
        ring, ring[0, aim] + half + 1e-12, aim + 1, aim + count
    )


@inner
def _place_of(ring: NDArray, azimuth: float, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ring[0, middle] < azimuth else (low, middle)
    return low


@inner
def _sum_window(
    ring: NDArray, aim: int, first: int, last: int, apart: NDArray, table: NDArray, lobe: float
) -> float:
    """The first loop is kept apart and free of branches, so that the compiler vectorises it."""
    east, north, up = ring[1, first:last], ring[2, first:last], ring[3, first:last]
    x, y, z, received = ring[1, aim], ring[2, aim], ring[3, aim], ring[4, first:last]
    scale = _PIECES / max(2 * math.sin(lobe / 4) ** 2, 1e-15)
    for k in range(last - first):
        cosine = 0.5 * math.sqrt((east[k] + x) ** 2 + (north[k] + y) ** 2 + (up[k] + z) ** 2)
        apart[k] = min(abs(1 - cosine) * scale, _PIECES)
    total = 0.0
    for k in range(last - first):
        if k != aim - first:
            row = np.uint32(apart[k])
            t = apart[k] - row
            above = ((table[row, 0] * t + table[row, 1]) * t + table[row, 2]) * t + table[row, 3]
            total += received[k] * above
    return total
