"""The channel stage: path loss and SINR for a batch of deployments."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.channel.geometry import Geometry, blocked_links, traced
from skyhaul.channel.interference import has_beam
from skyhaul.channel.links import Links, batch_links
from skyhaul.channel.mother import mother_position
from skyhaul.channel.optical import optical_links
from skyhaul.channel.received import Barred
from skyhaul.config.radio import Channel
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stored import hub_positions_m, site_positions_m, stored_scene
from skyhaul.errors import SkyhaulError
from skyhaul.store import described

if TYPE_CHECKING:
    from enum import IntEnum

    from skyhaul.surface.surface import Surface

DENSE_LINKS = 1_000_000  # past this many in a trial, only each site's strongest hubs are stored
MAX_STORED_LINKS = 20_000_000
_LEAST_KEPT = 8  # enough down to −8 dB, so that most changes of min_sinr_db reuse the channel
_MOST_KEPT_WITH_BEAM = 64


def strongest_count(site_count: int, hub_count: int, settings: Settings) -> int | None:
    """How many of each site's strongest hubs the channel stores; None for all.

    Without a site beam, no usable link is left out. With one, any hub may be usable, so all are
    stored up to the limit. Raises a `SkyhaulError` if too few would fit within it.
    """
    if has_beam(settings.channel):
        keep = min(MAX_STORED_LINKS // max(1, site_count), _MOST_KEPT_WITH_BEAM)
        return keep if site_count * hub_count > MAX_STORED_LINKS else None
    usable_in_band = settings.limits.most_usable_hubs or hub_count
    keep = max(_LEAST_KEPT, usable_in_band * settings.channel.bands)
    if site_count * min(keep, hub_count) > MAX_STORED_LINKS:
        raise SkyhaulError(
            f"limits.min_sinr_db: with {site_count:,} sites and {hub_count:,} hubs, it leaves more"
            f" than the limit of {MAX_STORED_LINKS:,} links to consider. Raise it."
        )
    return keep if site_count * hub_count > DENSE_LINKS and keep < hub_count else None


def compute_channel(
    deployment: xr.Dataset,
    settings: Settings,
    surface: "Surface | None" = None,
    keep: int | None = None,
    threads: int = 1,
) -> xr.Dataset:
    """By (trial, site, hub); or, given `keep`, by (trial, site, rank) for the strongest hubs.

    `barred` is there only if a link can be: with a surface, a mother hub, `blocked`, or fading
    under `nlos_serves: false`. A blocked optical link has a margin of −inf.
    """
    channel, (scene, _) = settings.channel, stored_scene(deployment, 0, surface)
    site_m, hub_m = site_positions_m(deployment), hub_positions_m(deployment)
    mother, silent = xr.Dataset(), np.zeros(hub_m.shape[:2], bool)
    if settings.mother:
        mother = _mother(scene, hub_m, settings)
        silent = mother.optical_margin_db.values < 0
    if surface:
        hub_m[..., 2] += deployment.hub_ground_m.values
    geometry = Geometry(
        site_m,
        hub_m,
        silent,
        settings.seed,
        trial=deployment.trial.values,
        site=np.arange(site_m.shape[1]),
        band=deployment.hub_band.values if "hub_band" in deployment else None,
        blocked=blocked_links(deployment.site_id.values, deployment.hub_id.values, settings),
    )
    links = batch_links(traced(geometry, scene, channel, threads), channel, keep, threads)
    by_link = ("trial", "site", "rank" if keep else "hub")
    obstacles = bool(surface or settings.mother or settings.blocked)
    dataset = links_dataset(by_link, links, channel, obstacles).merge(mother)
    if unknown := _unknown_links(deployment, settings):
        dataset.attrs["notes"] = f"These blocked links are not in the plan: {unknown}."
    if keep:
        dataset["hub_index"] = described(by_link, links.hub, "Index of the hub; -1 for none")
    if keep and has_beam(channel):
        meaning = "Upper bound on the SINR of the links that are not stored"
        dataset["left_out_sinr_db"] = described(by_link[:2], links.left_out_db, meaning, "dB")
    labels = ["trial", "site_id", "hub_id"] if "hub" in dataset.dims else ["trial", "site_id"]
    return dataset.assign_coords({name: deployment[name].variable for name in labels})


def _unknown_links(deployment: xr.Dataset, settings: Settings) -> str:
    """Those of `blocked` that name a site or a hub that is not there, in words."""
    sites, hubs = deployment.site_id.values, deployment.hub_id.values
    return ", ".join(
        f"{site} to {hub}" for site, hub in settings.blocked if site not in sites or hub not in hubs
    )


def hub_of_link(channel: xr.Dataset) -> NDArray:
    """The hub of each stored link, in the shape of `sinr_db`, whichever way they are stored."""
    hub = channel.hub_index.values if "hub_index" in channel else np.arange(channel.sizes["hub"])
    return np.broadcast_to(hub, channel.sinr_db.shape)


def links_dataset(
    dimensions: tuple[str, ...], links: Links, channel: Channel, obstacles: bool = False
) -> xr.Dataset:
    drawn = channel.fading != "none"
    loss = "Drawn path loss" if drawn else "Mean path loss"
    dataset = xr.Dataset(
        {
            "path_loss_db": described(dimensions, links.loss_db, loss, "dB"),
            "sinr_db": described(dimensions, links.sinr_db, "SINR", "dB"),
        }
    )
    if obstacles or (drawn and not channel.nlos_serves):
        dataset["barred"] = flags(dimensions, links.barred, "Why the link may not serve", Barred)
    return dataset


def flags(
    dimensions: str | tuple[str, ...], values: NDArray, meaning: str, codes: "type[IntEnum]"
) -> xr.Variable:
    """A variable of codes, explained as the CF conventions ask."""
    variable = described(dimensions, values.astype(np.int8), meaning)
    variable.attrs["flag_values"] = np.array(list(codes), np.int8)
    variable.attrs["flag_meanings"] = " ".join(code.name.lower() for code in codes)
    return variable


def _mother(scene: Scene, hub_xyz_m: NDArray, settings: Settings) -> xr.Dataset:
    """The mother hub and its links, for hubs by (trial, hub, 3). Only a surface needs a loop."""
    mother_m = np.full((len(hub_xyz_m), 3), np.nan)
    margin_db, least_km = np.full((2, *hub_xyz_m.shape[:2]), np.nan)
    counts = (~np.isnan(hub_xyz_m[..., 0])).sum(axis=1)
    each = [(trial, slice(count)) for trial, count in enumerate(counts) if count]
    for trials, hubs in each if scene.surface else [(slice(None), slice(None))]:
        own_m = hub_xyz_m[trials, hubs]
        mother_m[trials] = mother_position(scene, own_m, settings)
        optics = optical_links(scene, own_m, mother_m[trials][..., None, :], settings)
        margin_db[trials, hubs] = optics.margin_db
        least_km[trials, hubs] = optics.least_visibility_km
    by_hub = ("trial", "hub")
    return xr.Dataset(
        {
            "mother_x_m": described("trial", mother_m[:, 0], "Mother hub x", "m"),
            "mother_y_m": described("trial", mother_m[:, 1], "Mother hub y", "m"),
            "mother_altitude_m": described("trial", mother_m[:, 2], "Mother hub altitude", "m"),
            "optical_margin_db": described(by_hub, margin_db, "Optical link's margin", "dB"),
            "least_visibility_km": described(by_hub, least_km, "Least visibility survived", "km"),
        }
    )
