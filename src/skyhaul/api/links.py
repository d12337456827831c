"""`skyhaul.link_budget`."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.sinr import all_links
from skyhaul.channel.stage import links_dataset
from skyhaul.config.radio import Channel
from skyhaul.errors import SkyhaulError


def link_budget(site_xy_m: ArrayLike, hub_xyz_m: ArrayLike, channel: Channel) -> xr.Dataset:
    """`path_loss_db` and `sinr_db` by (site, hub), from (site, 2) and (hub, 3) positions."""
    sites, hubs = _positions("site_xy_m", site_xy_m, 2), _positions("hub_xyz_m", hub_xyz_m, 3)
    if (hubs[:, 2] <= 0).any():
        raise SkyhaulError("hub_xyz_m should give every hub an altitude above 0.")
    return links_dataset(("site", "hub"), *all_links(sites, hubs, channel))


def _positions(name: str, values: ArrayLike, width: int) -> NDArray:
    array = np.asarray(values, float)
    array = array if array.size else array.reshape(0, width)
    if array.shape[1:] != (width,) or not np.isfinite(array).all():
        raise SkyhaulError(
            f"{name} should have {width} finite numbers in each row. Its shape is {array.shape}."
        )
    return array
