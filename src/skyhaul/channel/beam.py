"""The interference that a site's main lobe lets in, beyond what its sidelobes do.

A site points at each hub in turn, and hears every other hub that is near that direction. Trying
all pairs of hubs would be too slow, so this is an angular sweep. The hubs are put in order of
azimuth, on a ring around the site. Two hubs that lie in each other's lobe are then near on the
ring, and each hub need only be paired with the few just ahead of it:

    slot      0   1   2   3  |  4   5   6   7      the ring is laid out twice round,
    hub       c   a   d   b  |  c   a   d   b      so that looking ahead never wraps
                      aim -->   ahead

The antenna's pattern comes from a table, which spares an arccosine and a power for each pair.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.sinr import Paths, gain, main_lobe_deg, off_axis_db
from skyhaul.config.radio import Antenna
from skyhaul.runtime.compiled import inlined, inner, kernel

_TABLE_ROWS = 512
# A hair over a half turn, so that just one of two opposite hubs finds the other ahead of it.
_HALF_TURN = math.pi + 1e-9


class _Views(NamedTuple):
    """How each site sees each hub, by (site, hub). NaN marks a hub that is not there."""

    azimuth: NDArray  # in radians
    east_m: NDArray
    north_m: NDArray
    up_m: NDArray
    received: NDArray  # the share of the hub's power that arrives, if the site points at it


class _Ring(NamedTuple):
    """One site's hubs, by slot."""

    azimuth: NDArray  # it keeps rising through the second turn
    east: NDArray  # these three are the unit vector to the hub
    north: NDArray
    up: NDArray
    received: NDArray
    heard: NDArray  # the sum so far of what the lobe lets in, when it points at this hub
    table_row: NDArray  # scratch, for the angle between this hub and the aim
    next_wanted: NDArray  # the first slot from here on whose link is wanted


class _Lobe(NamedTuple):
    table: NDArray  # a cubic in each row, and a last row of zeros for all that lies outside
    rows_per_unit: float  # of 1 − cos(φ / 2), where φ is the angle off the axis
    edge_sine: float  # of the lobe's half angle; infinite from a right angle on


def main_lobe_gain(paths: Paths, received: NDArray, wanted: NDArray, antenna: Antenna) -> NDArray:
    """What a site's lobe adds from all the other hubs, while it points at each hub.

    It is by (..., site, hub) and a share of one hub's power, as `received` is. It is 0 for the
    links that are not `wanted`.
    """
    by_site = -1, received.shape[-1]
    azimuth = np.arctan2(paths.east_m, paths.north_m)
    fields = np.broadcast_arrays(azimuth, paths.east_m, paths.north_m, paths.rise_m, received)
    views = _Views(*np.stack(fields).reshape(len(fields), *by_site))
    order = np.argsort(views.azimuth)  # NaN comes last
    ring = _empty_ring(slots=2 * received.shape[-1])
    heard = np.zeros(order.shape)
    _sweep_sites(views, order, wanted.reshape(by_site), _lobe_of(antenna), ring, heard)
    return heard.reshape(received.shape)


def _empty_ring(slots: int) -> _Ring:
    return _Ring(
        azimuth=np.empty(slots),
        east=np.empty(slots),
        north=np.empty(slots),
        up=np.empty(slots),
        received=np.empty(slots),
        heard=np.empty(slots),
        table_row=np.empty(slots),
        next_wanted=np.empty(slots + 1, np.int64),
    )


@cache
def _lobe_of(antenna: Antenna) -> _Lobe:
    """The pattern above its floor, in cubic pieces of 1 − cos(φ / 2).

    In that variable the pattern is smooth all the way round, so the error is under 10⁻⁶ dB.
    """
    half_angle = math.radians(main_lobe_deg(antenna))
    edge = 2 * math.sin(half_angle / 4) ** 2
    nodes = np.linspace(0, 1, 4)
    sampled = (np.arange(_TABLE_ROWS) + nodes[:, None]) * edge / _TABLE_ROWS
    angle_deg = np.degrees(4 * np.arcsin(np.sqrt(sampled / 2)))
    above_floor = gain(off_axis_db(angle_deg, antenna)) - gain(antenna.sidelobe_db)
    cubics = np.linalg.solve(np.vander(nodes), above_floor).T
    return _Lobe(
        table=np.vstack([cubics, np.zeros(4)]),
        # The edge itself stays in the last cubic, and a lobe of no width divides by no zero.
        rows_per_unit=_TABLE_ROWS / (edge * (1 + 1e-12) + 1e-30),
        edge_sine=math.sin(half_angle) if half_angle < math.pi / 2 else math.inf,
    )


@kernel
def _sweep_sites(
    views: _Views, order: NDArray, wanted: NDArray, lobe: _Lobe, ring: _Ring, heard: NDArray
) -> None:
    """Fill `heard`. `order` has each site's hubs by azimuth."""
    for site in range(len(order)):
        hubs = order[site]
        count = _fill_ring(ring, views, site, hubs)
        _mark_wanted(ring, wanted[site], hubs, count)
        _sweep(ring, count, lobe)
        for slot in range(count):
            if wanted[site, hubs[slot]]:
                heard[site, hubs[slot]] = ring.heard[slot] + ring.heard[count + slot]


@inner
def _fill_ring(ring: _Ring, views: _Views, site: int, hubs: NDArray) -> int:
    """Return the number of hubs that are there, which is that of the slots in one turn."""
    count = len(hubs)
    while count > 0 and math.isnan(views.azimuth[site, hubs[count - 1]]):
        count -= 1
    for first_slot in range(count):
        link = site, hubs[first_slot]
        east_m, north_m, up_m = views.east_m[link], views.north_m[link], views.up_m[link]
        per_m = 1 / max(math.sqrt(east_m**2 + north_m**2 + up_m**2), 1e-9)
        for turn in range(2):
            slot = turn * count + first_slot
            ring.azimuth[slot] = views.azimuth[link] + 2 * _HALF_TURN * turn
            ring.east[slot] = east_m * per_m
            ring.north[slot] = north_m * per_m
            ring.up[slot] = up_m * per_m
            ring.received[slot] = views.received[link]
            ring.heard[slot] = 0
    return count


@inner
def _mark_wanted(ring: _Ring, wanted: NDArray, hubs: NDArray, count: int) -> None:
    ring.next_wanted[2 * count] = 2 * count
    for slot in range(2 * count - 1, -1, -1):
        hub = hubs[slot - count] if slot >= count else hubs[slot]
        ring.next_wanted[slot] = slot if wanted[hub] else ring.next_wanted[slot + 1]


@inner
def _sweep(ring: _Ring, count: int, lobe: _Lobe) -> None:
    """Pair each hub with those ahead of it in its lobe, if either of the two links is wanted."""
    end = 1  # the first slot beyond the lobe, which moves little from one aim to the next
    for aim in range(count):
        last_azimuth = ring.azimuth[aim] + _azimuth_reach(ring, aim, lobe)
        if ring.next_wanted[aim] != aim:
            _disturb_wanted(ring, aim, aim + count, last_azimuth, lobe)
            continue
        while ring.azimuth[end] <= last_azimuth:
            end += 1
        while ring.azimuth[end - 1] > last_azimuth:
            end -= 1
        _disturb_each_other(ring, aim, end, lobe)


@inlined
def _azimuth_reach(ring: _Ring, aim: int, lobe: _Lobe) -> float:
    """How far the lobe spans on each side. It spans every azimuth if it holds the zenith."""
    sine = lobe.edge_sine / math.sqrt(ring.east[aim] ** 2 + ring.north[aim] ** 2)
    if sine < 1:
        # With 0.571 just over π / 2 − 1, this is never less than the arcsine, and much quicker.
        return sine + 0.571 * sine**3 + 1e-8
    return _HALF_TURN


@inlined
def _disturb_wanted(ring: _Ring, aim: int, end: int, last_azimuth: float, lobe: _Lobe) -> None:
    """A hub whose own link is not wanted still disturbs the wanted ones ahead of it."""
    direction, power = (ring.east[aim], ring.north[aim], ring.up[aim]), ring.received[aim]
    slot = ring.next_wanted[aim]
    while slot < end and ring.azimuth[slot] <= last_azimuth:
        row = _table_row(ring, np.uint64(slot), direction, lobe)
        ring.heard[slot] += power * _above_floor(lobe, row)
        slot = ring.next_wanted[slot + 1]


@inlined
def _disturb_each_other(ring: _Ring, aim: int, end: int, lobe: _Lobe) -> None:
    direction, power = (ring.east[aim], ring.north[aim], ring.up[aim]), ring.received[aim]
    # Unsigned slots need no test for a negative index. With that, and with the angles in a loop
    # of their own, the compiler can vectorise it.
    ahead = range(np.uint64(aim + 1), np.uint64(end))
    for slot in ahead:
        ring.table_row[slot] = _table_row(ring, slot, direction, lobe)
    heard = 0.0
    for slot in ahead:
        let_in = _above_floor(lobe, ring.table_row[slot])
        heard += ring.received[slot] * let_in
        ring.heard[slot] += power * let_in
    ring.heard[aim] += heard


@inlined
def _table_row(
    ring: _Ring, slot: int | np.uint64, direction: tuple[float, float, float], lobe: _Lobe
) -> float:
    """Where in the table the angle φ between a hub and a direction falls, as a fractional row.

    The sum of their two unit vectors has the length 2·cos(φ / 2).
    """
    east = ring.east[slot] + direction[0]
    north = ring.north[slot] + direction[1]
    up = ring.up[slot] + direction[2]
    half_cosine = 0.5 * math.sqrt(east**2 + north**2 + up**2)
    return min(abs(1 - half_cosine) * lobe.rows_per_unit, float(_TABLE_ROWS))


@inlined
def _above_floor(lobe: _Lobe, table_row: float) -> float:
    row = np.uint32(table_row)
    t, cubic = table_row - row, lobe.table
    return ((cubic[row, 0] * t + cubic[row, 1]) * t + cubic[row, 2]) * t + cubic[row, 3]
