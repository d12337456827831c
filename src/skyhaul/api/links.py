"""`skyhaul.link_budget`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.links import scene_links
from skyhaul.channel.propagation import wavelength_m
from skyhaul.channel.stage import links_dataset
from skyhaul.config.radio import Channel, Limits, with_noise_for
from skyhaul.config.settings import Settings
from skyhaul.config.studies import validate
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError
from skyhaul.store import described

_BY_LINK = ("site", "hub")
_usual_settings = cache(Settings)


def link_budget(
    site_xy_m: ArrayLike,
    hub_xyz_m: ArrayLike,
    channel: Channel,
    *,
    seed: int = 1,
    trial: int = 0,
    limits: Limits | None = None,
    surface: Mapping[str, Any] | None = None,
    crs: str | None = None,
) -> xr.Dataset:
    """`path_loss_db` and `sinr_db` by (site, hub), from (site, 2) and (hub, 3) positions.

    The third column is the height above the ground, and sites may have one too. The loss holds the
    gas, the rain and the fading; the SINR holds the antennas too. A channel that fades gives the
    draw of that `trial` in a study with that `seed`. `limits` gives the bandwidth for a channel's
    `noise_figure_db`. Several bands are given out by colouring, and returned as `band`.

    `surface` holds the settings of that name, and adds `clearance_m`. The positions are then in
    `crs`, easting or longitude first, or else in the surface's own `crs` or in plain metres.

    A link that may not serve is marked in `barred`, and has an SINR of −inf, so that
    `Problem.from_sinr` leaves it out. Raises ValueError for bad positions or files.

    >>> link_budget([[0, 0]], [[0, 0, 300]], Channel()).sinr_db.round(1).item()
    43.0
    """
    site_m, hub_m = _positions("site_xy_m", site_xy_m, 2, 3), _positions("hub_xyz_m", hub_xyz_m, 3)
    if (hub_m[:, 2] <= 0).any():
        raise SkyhaulError("hub_xyz_m should give every hub an altitude above 0.")
    for name, number in (("seed", seed), ("trial", trial)):
        if not isinstance(number, int | np.integer) or not 0 <= number < 2**63:
            raise SkyhaulError(f"{name} should be a whole number from 0 up, not {number!r}.")
    if crs and not surface:
        raise SkyhaulError("crs places the positions on a surface, so give surface too.")
    limits = limits or _usual_settings().limits
    channel = with_noise_for(channel, limits, "noise_dbm" in channel.model_fields_set)
    settings = _usual_settings().model_copy(update={"channel": channel, "seed": seed})
    scene, hubs = Scene(Sites.at(site_m, np.zeros(len(site_m)))), Hubs.at(hub_m)
    notes = ""
    if surface:
        scene, hubs, notes = _on_surface(site_m, hub_m, surface, crs)
    hubs = coloured(Hubs.at(hubs.xyz_m), channel.bands)

    links = scene_links(scene._replace(trial=trial), hubs, settings)
    links = links._replace(sinr_db=links.serving_sinr_db)
    budget = links_dataset(_BY_LINK, links, channel, obstacles=bool(surface))
    if channel.bands > 1:
        budget["band"] = described("hub", hubs.band, "Band, from 1")
    if scene.surface:
        ends_m = scene.sites.xyz_m[:, None], scene.at_true_height(hubs.xyz_m)
        clearance_m = scene.surface.clearance_m(*ends_m, wavelength_m(channel))
        budget["clearance_m"] = described(_BY_LINK, clearance_m, "Room beyond the zone", "m")
        budget.attrs["notes"] = notes
    return budget


def _positions(name: str, values: ArrayLike, *widths: int) -> NDArray:
    array = np.asarray(values, float)
    array = array if array.size else array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths or not np.isfinite(array).all():
        raise SkyhaulError(
            f"{name} should have {widths[0]} finite numbers in each row."
            f" Its shape is {array.shape}."
        )
    return array


def _on_surface(
    site_m: NDArray, hub_m: NDArray, files: Mapping[str, Any], crs: str | None
) -> tuple[Scene, Hubs, str]:
    """The positions go through a plan's own stages, so that the two agree. Also gives the notes."""
    from skyhaul.deployment.stage import generate_deployment  # these three are slow to import
    from skyhaul.deployment.stored import stored_scene
    from skyhaul.surface.stage import build_surface, surface_of

    if not isinstance(files, Mapping):
        raise SkyhaulError("surface should be a dict, such as {'terrain': 'dem.tif'}.")
    if not (len(site_m) and len(hub_m)):
        raise SkyhaulError("a surface needs at least one site and one hub.")
    every_row = {"invalid_rows": "refuse", "outliers": "keep"}
    given: dict[str, Any] = {"surface": dict(files)}
    with TemporaryDirectory() as folder:
        for key, table_m, height in (("sites", site_m, "height_m"), ("hubs", hub_m, "altitude_m")):
            path, columns = Path(folder, key), ["x", "y", height][: table_m.shape[1]]
            pd.DataFrame(table_m, columns=columns).to_csv(path, index=False)
            given[key] = {"file": path, "crs": crs or files.get("crs") or "metres", **every_row}
        try:
            settings = validate(Settings, given)
            surface = surface_of(ground := build_surface(settings))
            deployment = generate_deployment(settings, range(1), surface=surface)
        except SkyhaulError as error:
            message = str(error).replace(f"{folder}/", "").replace("sites.crs", "crs")
            raise SkyhaulError(message) from None
    notes = "\n".join(filter(None, (stage.attrs.get("notes") for stage in (ground, deployment))))
    return *stored_scene(deployment, 0, surface), notes
