"""The channel of a large deployment: each site's strongest hubs, against all the rest."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.curves import FINE, look_up, tabulated, within_table
from skyhaul.channel.propagation import path_loss_db
from skyhaul.config.radio import Channel
from skyhaul.runtime.compiled import inner, kernel

_TILE_SITES = 128


def strongest_links(
    site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel, keep: int, threads: int = 1
) -> tuple[NDArray, NDArray, NDArray]:
    """Hub index, path loss and SINR by (site, rank), for each site's `keep` strongest hubs.

    The table finds those hubs and sums the others. The hubs kept then get the formula itself.
    It is for level ground and a built-in model, with no weather, fading or site beam.
    """
    keep = min(keep, len(hub_xyz_m))
    x_m, y_m, altitude_m = np.array(hub_xyz_m.T, order="C")
    overhead = sinr.gain(path_loss_db(0.0, altitude_m, channel))
    hubs = (x_m, y_m, altitude_m**-2.0, overhead)
    table = _falloff_table(channel)
    hub = np.empty((len(site_xy_m), keep), np.int64)
    rest = np.empty(len(site_xy_m))

    def scan(tile: NDArray) -> None:
        hub[tile], rest[tile] = _scan(site_xy_m[tile, 0], site_xy_m[tile, 1], hubs, table, keep)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(scan, _tiles(site_xy_m) if keep else []))
    paths = sinr.Paths.between(site_xy_m[:, None], hub_xyz_m[hub])
    loss_db, received = paths.loss_and_gain(channel, paths.mean_loss_db(channel))
    others = sinr.sum_of_others(received[:, 0]) + (rest[:, None] + sinr.noise_gain(channel))
    return hub, loss_db[:, 0], sinr.ratio_db(received[:, 0], others)


def _falloff_table(channel: Channel) -> NDArray:
    """A link's gain over its hub's gain straight down, against q = (ground distance / altitude)².

    It holds any built-in model and the hub's beam, but not the weather, which is no function of q.
    """

    def falloff(q: NDArray) -> NDArray:
        loss_db = path_loss_db(np.sqrt(q), 1.0, channel)
        loss_db += sinr.off_axis_db(np.degrees(np.arctan(np.sqrt(q))), channel.hub_antenna)
        return sinr.gain(loss_db - path_loss_db(0.0, 1.0, channel))

    return tabulated(falloff, FINE)


def _tiles(site_xy_m: NDArray) -> list[NDArray]:
    """Sites in compact groups. Each sees a hub at much the same range, so in few table rows."""
    count = len(site_xy_m)
    tiles_across = 1 + math.isqrt(count // _TILE_SITES)
    strip = np.arange(count) // (tiles_across * _TILE_SITES)
    northward = np.argsort(site_xy_m[:, 1])
    order = northward[np.lexsort((site_xy_m[northward, 0], strip))]
    return [order[start : start + _TILE_SITES] for start in range(0, count, _TILE_SITES)]


@kernel
def _scan(
    x_m: NDArray, y_m: NDArray, hubs: tuple[NDArray, ...], table: NDArray, keep: int
) -> tuple[NDArray, NDArray]:
    """Each site's strongest hubs, and the gain of all the others.

    The loops over sites are kept apart and free of branches, so that the compiler vectorises them.
    """
    count, (hub_x_m, hub_y_m, inverse_altitude2, overhead) = len(x_m), hubs
    strongest, hub = np.full((count, keep), -1.0), np.empty((count, keep), np.int64)
    weakest_kept, rest = np.full(count, -1.0), np.zeros(count)
    q, received = np.empty(count), np.empty(count)
    for j in range(len(overhead)):
        x, y, scale, peak = hub_x_m[j], hub_y_m[j], inverse_altitude2[j], overhead[j]
        for site in range(count):
            q[site] = within_table(((x - x_m[site]) ** 2 + (y - y_m[site]) ** 2) * scale)
        for site in range(count):
            received[site] = peak * look_up(table, q[site], FINE)
        stronger = 0
        for site in range(count):  # either this hub joins the rest, or the one that it displaces
            rest[site] += max(min(received[site], weakest_kept[site]), 0.0)
            stronger += received[site] > weakest_kept[site]
        if not stronger:
            continue
        for site in range(count):
            if received[site] > weakest_kept[site]:
                weakest_kept[site] = _insert(strongest[site], hub[site], received[site], j)
    return hub, rest


@inner
def _insert(gains: NDArray, hubs: NDArray, received: float, hub: int) -> float:
    """Put a hub in its place in a ranking, pushing out the last. Return the new last gain."""
    rank = len(gains) - 1
    while rank > 0 and gains[rank - 1] < received:
        gains[rank], hubs[rank] = gains[rank - 1], hubs[rank - 1]
        rank -= 1
    gains[rank], hubs[rank] = received, hub
    return gains[-1]
