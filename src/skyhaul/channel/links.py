"""The links of a batch: each one's loss and SINR, and whether it may serve.

The steps are `received`, then `interference`, and then their ratio. This file takes a large batch
through them in blocks, and can keep each site's strongest links alone.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.geometry import CALL_LINKS, Block, Geometry, scene_geometry
from skyhaul.channel.interference import has_beam, main_lobe, noise_and_sidelobes
from skyhaul.channel.propagation import BUILT_IN
from skyhaul.channel.received import received
from skyhaul.channel.weather import weather_db_km
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene

_BLOCK_LINKS = 16_000  # keeps NumPy's temporaries in the processor's cache


class Links(NamedTuple):
    """By (..., site, link). A site has a link to each hub in order, or to those that were kept."""

    hub: NDArray  # −1 for none
    loss_db: NDArray  # with the weather and the fading, and without the antennas
    sinr_db: NDArray  # for a silent hub, what it would be if that hub alone spoke again
    barred: NDArray[np.int8]  # a `Barred`, so 0 if the link may serve
    left_out_db: NDArray  # by (..., site): no link that may serve, and was not kept, does better

    @property
    def serving_sinr_db(self) -> NDArray:
        """−inf for a link that may not serve."""
        return np.where(self.barred, -np.inf, self.sinr_db) if self.barred.any() else self.sinr_db


def scene_links(
    scene: Scene, hubs: Hubs, settings: Settings, keep: int | None = None, threads: int = 1
) -> Links:
    """One trial's links, by (site, link). See `batch_links`."""
    geometry = scene_geometry(scene, hubs, settings, threads)
    return Links(*(field[0] for field in batch_links(geometry, settings.channel, keep, threads)))


def batch_links(
    geometry: Geometry,
    channel: Channel,
    keep: int | None = None,
    threads: int = 1,
    least_db: float | None = None,
) -> Links:
    """By (trial, site, link). With `keep`, that many a site: the strongest that may serve.

    With `least_db`, a link that cannot reach that SINR may be given a higher one than it has,
    though still too low. That spares most of the work on a site's beam.
    """
    hub_count = geometry.hub_m.shape[1]
    shape = (*geometry.site_m.shape[:2], min(keep or hub_count, hub_count))
    hub = np.full(shape, -1, np.int32) if keep else np.broadcast_to(np.arange(hub_count), shape)
    loss_db, sinr_db = np.full((2, *shape), np.nan)
    links = Links(hub, loss_db, sinr_db, np.zeros(shape, np.int8), np.full(shape[:2], -np.inf))
    if keep and _tabulates(geometry, channel):
        _fill_from_table(links, geometry, channel, keep, threads)
        return links

    def fill(block: Block) -> None:
        _fill_block(links, block, geometry.part(*block), channel, keep, least_db)

    if channel.model in BUILT_IN:
        blocks = geometry.blocks(_BLOCK_LINKS, mix_trials=True)
    else:
        blocks = geometry.blocks(CALL_LINKS, mix_trials=False)
    if threads > 1 and len(blocks) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, blocks))
    else:
        for block in blocks:
            fill(block)
    return links


def _tabulates(geometry: Geometry, channel: Channel) -> bool:
    """Whether a link's gain follows from its hub's altitude and its angle, and all links count."""
    level = geometry.site_m.shape[-1] == 2
    steady = channel.fading == "none" and not weather_db_km(channel) and not geometry.fade_db
    alike = geometry.band is None and geometry.blocked is None and not geometry.silent.any()
    return level and steady and alike and channel.model in BUILT_IN and not has_beam(channel)


def _fill_from_table(
    links: Links, geometry: Geometry, channel: Channel, keep: int, threads: int
) -> None:
    from skyhaul.channel.strongest import strongest_links  # spares small studies numba's import

    per_trial = geometry.site_m.shape[1] * geometry.hub_m.shape[1]
    for block in geometry.blocks(per_trial, mix_trials=False):
        trial = geometry.part(*block)
        found = strongest_links(trial.site_m[0], trial.hub_m[0], channel, keep, threads)
        links.hub[block], links.loss_db[block], links.sinr_db[block] = found


def _fill_block(
    links: Links,
    block: Block,
    geometry: Geometry,
    channel: Channel,
    keep: int | None,
    least_db: float | None,
) -> None:
    """`geometry` is the block's own."""
    arriving = received(geometry, channel)
    gain, barred = arriving.gain, arriving.barred
    disturbance = noise_and_sidelobes(arriving, geometry, channel)
    kept = None
    if keep:
        kept, links.left_out_db[block[:2]] = _strongest(gain / disturbance, barred, keep)
    if has_beam(channel):
        least_sinr = 0 if least_db is None else 0.999 / sinr.gain(least_db)
        wanted = gain >= least_sinr * disturbance
        if kept is not None:
            wanted &= np.isin(np.arange(wanted.size).reshape(wanted.shape), kept, kind="table")
        disturbance += main_lobe(arriving, geometry, channel, wanted)

    def stored(by_link: NDArray) -> NDArray:
        return by_link if kept is None else by_link.take(kept)

    links.loss_db[block] = stored(arriving.loss_db)
    links.sinr_db[block] = sinr.ratio_db(stored(gain), stored(disturbance))
    if geometry.fade_db:
        fade_db = stored(geometry.fade_db(geometry.site_m[:, :, None], geometry.hub_m[:, None]))
        links.loss_db[block] += fade_db
        links.sinr_db[block] -= fade_db
    if barred is not None:
        links.barred[block] = stored(barred)
    if kept is not None:
        links.hub[block] = np.where(np.isnan(stored(gain)), -1, kept % gain.shape[-1])


def _strongest(most_sinr: NDArray, barred: NDArray | None, keep: int) -> tuple[NDArray, NDArray]:
    """The flat indices of the links to keep, and by site an SINR in dB that no other can beat."""
    rank = -most_sinr if barred is None else np.where(barred, barred, -most_sinr)  # NaN sorts last
    hub_count = rank.shape[-1]
    first = np.arange(0, rank.size, hub_count).reshape(*rank.shape[:-1], 1)
    best = first + np.argpartition(rank, min(keep, hub_count - 1))[..., : keep + 1]
    best = np.take_along_axis(best, np.argsort(rank.take(best)), -1)
    if keep >= hub_count:
        return best, np.full(rank.shape[:-1], -np.inf)
    return best[..., :-1], sinr.ratio_db(np.fmax(-rank.take(best[..., -1]), 0), 1.0)
