"""`skyhaul.link_budget`."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.geometry import Geometry
from skyhaul.channel.links import Links, batch_links
from skyhaul.channel.stage import links_dataset
from skyhaul.config.radio import Channel
from skyhaul.errors import SkyhaulError


def link_budget(
    site_xy_m: ArrayLike, hub_xyz_m: ArrayLike, channel: Channel, *, seed: int = 1, trial: int = 0
) -> xr.Dataset:
    """`path_loss_db` and `sinr_db` by (site, hub), from (site, 2) and (hub, 3) positions.

    The loss holds the gas, the rain and the fading; the SINR holds the antennas too. A channel
    that fades gives the draw of that `trial` in a study with that `seed`. A link that the draw bars
    from serving is marked in `barred`, and has an SINR of −inf, so that `Problem.from_sinr` leaves
    it out. Raises a `SkyhaulError` for bad positions, or if your own `channel.model` fails.

    >>> link_budget([[0, 0]], [[0, 0, 300]], Channel()).sinr_db.round(1).item()
    43.0
    """
    sites, hubs = _positions("site_xy_m", site_xy_m, 2), _positions("hub_xyz_m", hub_xyz_m, 3)
    if (hubs[:, 2] <= 0).any():
        raise SkyhaulError("hub_xyz_m should give every hub an altitude above 0.")
    for name, number in (("seed", seed), ("trial", trial)):
        if not isinstance(number, int | np.integer) or not 0 <= number < 2**63:
            raise SkyhaulError(f"{name} should be a whole number from 0 up, not {number!r}.")
    silent, numbers = np.zeros((1, len(hubs)), bool), (np.array([trial]), np.arange(len(sites)))
    batch = batch_links(Geometry(sites[None], hubs[None], silent, seed, *numbers), channel)
    links = Links(*(field[0] for field in batch))
    return links_dataset(("site", "hub"), links._replace(sinr_db=links.serving_sinr_db), channel)


def _positions(name: str, values: ArrayLike, width: int) -> NDArray:
    array = np.asarray(values, float)
    array = array if array.size else array.reshape(0, width)
    if array.shape[1:] != (width,) or not np.isfinite(array).all():
        raise SkyhaulError(
            f"{name} should have {width} finite numbers in each row. Its shape is {array.shape}."
        )
    return array
