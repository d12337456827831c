"""The channel of a large deployment: each site's strongest hubs, against all the rest."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.gain_table import clamp, falloff, falloff_table, overhead_gain
from skyhaul.channel.sinr import link_loss_db, noise_gain, sinr_db
from skyhaul.compiled import inner, kernel
from skyhaul.config.radio import Channel

_BLOCK_SITES = 2048


def strongest_links(
    site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel, keep: int, threads: int = 1
) -> tuple[NDArray, NDArray, NDArray]:
    """Hub index, path loss and SINR by (site, rank), for each site's `keep` strongest hubs.

    The table finds those hubs and sums the others. The hubs kept then get the formula itself.
    """
    keep = min(keep, len(hub_xyz_m))
    x_m, y_m, altitude_m = np.array(hub_xyz_m.T, order="C")
    hubs = (x_m, y_m, altitude_m**-2.0, overhead_gain(altitude_m, channel))
    table = falloff_table(channel)
    hub = np.empty((len(site_xy_m), keep), np.int64)
    rest = np.empty(len(site_xy_m))

    def scan(start: int) -> None:
        block = slice(start, start + _BLOCK_SITES)
        _scan(np.array(site_xy_m[block], order="C"), hubs, table, hub[block], rest[block])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(scan, range(0, len(site_xy_m) if keep else 0, _BLOCK_SITES)))
    loss_db = link_loss_db(site_xy_m[:, None], hub_xyz_m[hub], channel)
    return hub, loss_db, sinr_db(loss_db, rest[:, None] + noise_gain(channel))


@kernel
def _scan(
    site_xy_m: NDArray, hubs: tuple[NDArray, ...], table: NDArray, hub: NDArray, rest: NDArray
) -> None:
    """Fill `hub` with each site's strongest hubs, and `rest` with the gain of all the others."""
    x_m, y_m, inverse_altitude2, overhead = hubs
    q = np.empty(len(x_m))
    strongest = np.empty(hub.shape[1])
    for site in range(len(site_xy_m)):
        x, y = site_xy_m[site, 0], site_xy_m[site, 1]
        for j in range(len(q)):  # a loop of its own, which the compiler vectorises
            q[j] = clamp(((x_m[j] - x) ** 2 + (y_m[j] - y) ** 2) * inverse_altitude2[j])
        strongest[:] = -1.0
        weakest_kept, others = -1.0, 0.0
        for j in range(len(q)):
            received = overhead[j] * falloff(table, q[j])
            if received > weakest_kept:
                others += max(weakest_kept, 0.0)
                weakest_kept = _insert(strongest, hub[site], received, j)
            else:
                others += received
        rest[site] = others


@inner
def _insert(gains: NDArray, hubs: NDArray, received: float, hub: int) -> float:
    """Put a hub in its place in a ranking, pushing out the last. Return the new last gain."""
    rank = len(gains) - 1
    while rank > 0 and gains[rank - 1] < received:
        gains[rank], hubs[rank] = gains[rank - 1], hubs[rank - 1]
        rank -= 1
    gains[rank], hubs[rank] = received, hub
    return gains[-1]
