"""The channel stage: path loss and SINR for a batch of deployments."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.channel.sinr import all_links
from skyhaul.config.radio import Channel
from skyhaul.store import described

_BLOCK_LINKS = 16_000  # keeps NumPy's temporaries in the processor's cache


def compute_channel(
    deployment: xr.Dataset, channel: Channel, keep: int | None = None, threads: int = 1
) -> xr.Dataset:
    """By (trial, site, hub); or, given `keep`, by (trial, site, rank) for the strongest hubs."""
    site_xy_m = np.stack([deployment.site_x_m, deployment.site_y_m], axis=-1)
    hub_xyz_m = np.stack([deployment.hub_x_m, deployment.hub_y_m, deployment.hub_altitude_m], -1)
    if keep is None:
        dataset = links_dataset(("trial", "site", "hub"), *_dense(site_xy_m, hub_xyz_m, channel))
        labels = ["trial", "site_id", "hub_id"]
    else:
        dataset = _strongest(site_xy_m, hub_xyz_m, channel, keep, threads)
        labels = ["trial", "site_id"]
    return dataset.assign_coords({name: deployment[name].variable for name in labels})


def hub_of_link(channel: xr.Dataset) -> NDArray:
    """The hub of each stored link, in the shape of `sinr_db`, whichever way they are stored."""
    hub = channel.hub_index.values if "hub_index" in channel else np.arange(channel.sizes["hub"])
    return np.broadcast_to(hub, channel.sinr_db.shape)


def links_dataset(dimensions: tuple[str, ...], loss_db: NDArray, sinr_db: NDArray) -> xr.Dataset:
    return xr.Dataset(
        {
            "path_loss_db": described(dimensions, loss_db, "Mean path loss", "dB"),
            "sinr_db": described(dimensions, sinr_db, "SINR", "dB"),
        }
    )


def _dense(site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel) -> tuple[NDArray, NDArray]:
    trials, sites, hubs = *site_xy_m.shape[:2], hub_xyz_m.shape[1]
    loss_db, sinr_db = np.empty((2, trials, sites, hubs))
    trial_step, site_step = max(1, _BLOCK_LINKS // (sites * hubs)), max(1, _BLOCK_LINKS // hubs)
    for trial in range(0, trials, trial_step):
        for site in range(0, sites, site_step):
            block = slice(trial, trial + trial_step), slice(site, site + site_step)
            links = all_links(site_xy_m[block], hub_xyz_m[block[0]], channel)
            loss_db[block], sinr_db[block] = links
    return loss_db, sinr_db


def _strongest(
    site_xy_m: NDArray, hub_xyz_m: NDArray, channel: Channel, keep: int, threads: int
) -> xr.Dataset:
    from skyhaul.channel.strongest import strongest_links  # spares small studies numba's import

    shape = (*site_xy_m.shape[:2], min(keep, hub_xyz_m.shape[1]))
    hub, loss_db, sinr_db = np.full(shape, -1, np.int32), *np.full((2, *shape), np.nan)
    for trial, (sites, hubs) in enumerate(zip(site_xy_m, hub_xyz_m, strict=True)):
        sites, hubs = sites[~np.isnan(sites[:, 0])], hubs[~np.isnan(hubs[:, 0])]
        own = trial, slice(len(sites)), slice(len(hubs))
        hub[own], loss_db[own], sinr_db[own] = strongest_links(sites, hubs, channel, keep, threads)
    by_rank = ("trial", "site", "rank")
    index = described(by_rank, hub, "Index of the hub; -1 for none")
    return links_dataset(by_rank, loss_db, sinr_db).assign(hub_index=index)
