"""From positions to links: loss, SINR, and whether each may serve."""

from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.fading import drawn_loss_db, link_bits
from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import BUILT_IN, wavelength_m
from skyhaul.channel.weather import weather_db_km
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene

_BLOCK_LINKS = 16_000  # keeps NumPy's temporaries in the processor's cache
_CALL_LINKS = 1_000_000  # for the user's own model and the surface, which have a cost per call


class Barred(IntEnum):
    """Why a link may not serve, whatever its SINR."""

    MAY_SERVE = 0
    HUB_SILENT = 1
    NO_LINE_OF_SIGHT = 2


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


class Geometry(NamedTuple):
    """A batch of trials at true heights, padded with NaN, and what stands in their links' way."""

    site_m: NDArray  # (trial, site, 3); without a surface x and y are enough
    hub_m: NDArray  # (trial, hub, 3)
    silent: NDArray[np.bool_]  # by (trial, hub)
    seed: int  # with these trial and site numbers, it fixes the fading
    trial: NDArray
    site: NDArray
    sight: NDArray[np.bool_] | None = None  # a surface's `clear` and `free`, each by link

    def part(self, trials: slice, sites: slice | NDArray, hubs: slice = slice(None)) -> "Geometry":
        return Geometry(
            self.site_m[trials, sites],
            self.hub_m[trials, hubs],
            self.silent[trials, hubs],
            self.seed,
            self.trial[trials],
            self.site[sites],
            None if self.sight is None else self.sight[:, trials, sites, hubs],
        )


def scene_links(
    scene: Scene, hub_xyz_m: NDArray, settings: Settings, keep: int | None = None, threads: int = 1
) -> Links:
    """One trial's links, to hubs (hub, 3) at altitudes above the ground. See `batch_links`."""
    geometry = scene_geometry(scene, hub_xyz_m, settings, threads)
    return Links(*(field[0] for field in batch_links(geometry, settings.channel, keep, threads)))


def scene_geometry(
    scene: Scene, hub_xyz_m: NDArray, settings: Settings, threads: int = 1
) -> Geometry:
    """One trial, as a batch of one."""
    site_m = scene.site_xyz_m if scene.surface or scene.site_xyz_m[:, 2].any() else scene.site_xy_m
    silent = ~within_reach(scene, hub_xyz_m, settings)
    numbers = np.array([scene.trial]), np.arange(len(site_m))
    hub_m = scene.at_true_height(hub_xyz_m)
    geometry = Geometry(site_m[None], hub_m[None], silent[None], settings.seed, *numbers)
    return traced(geometry, scene, settings.channel, threads)


def traced(geometry: Geometry, scene: Scene, channel: Channel, threads: int) -> Geometry:
    """With each link's line of sight, if the scene has terrain or buildings to settle it."""
    surface = scene.surface
    if not (surface and (surface.has_terrain or surface.has_buildings)):
        return geometry
    sight = np.zeros((2, *geometry.site_m.shape[:2], geometry.hub_m.shape[1]), bool)
    for trials, sites, hubs in _blocks(geometry, _CALL_LINKS, together=False):
        site_m, hub_m = geometry.site_m[trials, sites, None], geometry.hub_m[trials, None, hubs]
        found = surface.sight(site_m, hub_m, wavelength_m(channel), threads)
        sight[:, trials, sites, hubs] = found.clear, found.free
    return geometry._replace(sight=sight)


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

    def fill(block: tuple[slice, slice, slice]) -> None:
        found = _block_links(geometry.part(*block), channel, keep, least_db)
        for whole, part in zip(links, found, strict=True):
            if part is not None:
                whole[block[: whole.ndim]] = part

    if keep and _tabulates(geometry, channel):
        from skyhaul.channel.strongest import strongest_links  # spares small studies numba's import

        for trials, sites, hubs in _blocks(geometry, shape[1] * hub_count, together=False):
            ends_m = geometry.site_m[trials.start, sites], geometry.hub_m[trials.start, hubs]
            own = trials, sites, hubs
            hub[own], loss_db[own], sinr_db[own] = strongest_links(*ends_m, channel, keep, threads)
        return links
    built_in = channel.model in BUILT_IN
    blocks = _blocks(geometry, _BLOCK_LINKS if built_in else _CALL_LINKS, together=built_in)
    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 and len(blocks) > 1 else map)(fill, blocks))
    return links


def _tabulates(geometry: Geometry, channel: Channel) -> bool:
    """Whether a link's gain follows from its hub's altitude and its angle alone."""
    level = geometry.site_m.shape[-1] == 2
    steady = channel.fading == "none" and not weather_db_km(channel) and not geometry.silent.any()
    return level and steady and channel.model in BUILT_IN and not has_beam(channel)


def has_beam(channel: Channel) -> bool:
    """Whether a site's antenna favours the hub that it points at."""
    return sinr.main_lobe_deg(channel.site_antenna) > 0


def _blocks(geometry: Geometry, size: int, together: bool) -> list[tuple[slice, slice, slice]]:
    """Of about `size` links. Unless trials go `together`, a block holds none of the padding."""
    site_counts = (~np.isnan(geometry.site_m[..., 0])).sum(axis=1)
    hub_counts = (~np.isnan(geometry.hub_m[..., 0])).sum(axis=1)
    per_trial = max(1, geometry.site_m.shape[1] * geometry.hub_m.shape[1])
    trial_step = max(1, size // per_trial) if together else 1
    blocks = []
    for first in range(0, len(site_counts), trial_step):
        trials = slice(first, first + trial_step)
        sites, hubs = int(site_counts[trials].max()), int(hub_counts[trials].max())
        step = max(1, size // max(1, hubs))
        starts = range(0, sites if hubs else 0, step)
        blocks += [(trials, slice(at, min(at + step, sites)), slice(hubs)) for at in starts]
    return blocks


def _block_links(
    geometry: Geometry, channel: Channel, keep: int | None, least_db: float | None
) -> tuple[NDArray | None, ...]:
    """The fields of `Links`, with None for those that have nothing to tell."""
    paths = sinr.Paths.between(geometry.site_m, geometry.hub_m)
    model_db, clear = _model_loss_db(paths, geometry, channel)
    loss_db, received = paths.loss_and_gain(channel, model_db)
    barred = _barred(received, geometry.silent, clear)
    heard = received * ~geometry.silent[:, None] if geometry.silent.any() else received
    others = sinr.sum_of_others(heard)
    if has_beam(channel):
        others *= sinr.gain(channel.site_antenna.sidelobe_db)
    others += sinr.noise_gain(channel)
    kept, left_out_db = _strongest(received, others, barred, keep) if keep else (None, None)
    if has_beam(channel):
        from skyhaul.channel.beam import main_lobe_gain  # spares small studies numba's import

        wanted = received >= others * (0 if least_db is None else 0.999 / sinr.gain(least_db))
        if kept is not None:
            wanted &= np.isin(np.arange(wanted.size).reshape(wanted.shape), kept, kind="table")
        others += main_lobe_gain(paths, heard, wanted, channel.site_antenna)
    if kept is None:
        return None, loss_db, sinr.ratio_db(received, others), barred, None
    sinr_db = sinr.ratio_db(received.take(kept), others.take(kept))
    hub = np.where(np.isnan(sinr_db), -1, kept % received.shape[-1])
    barred = None if barred is None else barred.take(kept)
    return hub, loss_db.take(kept), sinr_db, barred, left_out_db


def _model_loss_db(
    paths: sinr.Paths, geometry: Geometry, channel: Channel
) -> tuple[NDArray, NDArray | None]:
    """Each link's loss in clear air, and whether its sight lets it serve; None if all may."""
    clear, free = (None, None) if geometry.sight is None else geometry.sight
    if channel.fading == "none":
        return paths.mean_loss_db(channel, free), clear
    bits = link_bits(geometry.seed, geometry.trial, geometry.site, geometry.hub_m.shape[1])
    loss_db, seen = drawn_loss_db(paths, channel, bits, free)
    return loss_db, seen if clear is None and not channel.nlos_serves else clear


def _barred(received: NDArray, silent: NDArray, clear: NDArray | None) -> NDArray | None:
    """None if every link may serve."""
    if clear is None and not silent.any():
        return None
    hidden = np.int8(Barred.NO_LINE_OF_SIGHT) * (False if clear is None else ~clear)
    return np.maximum(hidden, np.int8(Barred.HUB_SILENT) * silent[:, None]) * ~np.isnan(received)


def _strongest(
    received: NDArray, others: NDArray, barred: NDArray | None, keep: int
) -> tuple[NDArray, NDArray | None]:
    """The flat indices of the links to keep, and an SINR that none of the rest can beat."""
    rank = -received if barred is None else np.where(barred, barred, -received)  # NaN sorts last
    width = rank.shape[-1]
    first = np.arange(0, rank.size, width).reshape(*rank.shape[:-1], 1)
    some = first + np.argpartition(rank, min(keep, width - 1))[..., : keep + 1]
    some = np.take_along_axis(some, np.argsort(rank.take(some)), -1)
    if keep >= width:
        return some, None
    signal = np.fmax(-rank.take(some[..., -1]), 0)
    return some[..., :-1], sinr.ratio_db(signal, others.take(some[..., -1]))
