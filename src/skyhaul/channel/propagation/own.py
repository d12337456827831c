"""The user's own path loss: `function(site_xyz_m, hub_xyz_m)`, in dB by (site, hub)."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.plugins import Plugin
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction


def own_loss_db(
    reference: str | Plugin,
    site_m: NDArray,
    hub_xyz_m: NDArray,
    rng: np.random.Generator | None = None,
) -> NDArray:
    """From (site, 2 or 3) and (hub, 3) positions. A bad answer raises a `SkyhaulError`.

    `rng` is the trial's. A caller that asks about no trial's links leaves it out, for fixed draws.
    """
    rng = rng or np.random.default_rng(0)
    shape = len(site_m), len(hub_xyz_m)
    site_xyz_m = np.zeros((len(site_m), 3))
    site_xyz_m[:, : site_m.shape[1]] = site_m
    plugin = Plugin.of(reference)
    returned = _loaded(plugin, _version(plugin))(site_xyz_m, hub_xyz_m.copy(), rng=rng)
    try:
        loss_db = np.array(returned, float)
    except (TypeError, ValueError):
        loss_db = np.empty(())
    if loss_db.shape != shape:
        found = f"the shape {loss_db.shape}" if loss_db.ndim else f"{returned!r:.60}"
        raise SkyhaulError(
            f"channel.model: {reference} should return a loss in dB for each site and hub, in the"
            f" shape {shape}, not {found}."
        )
    sound = loss_db > -np.inf
    if not sound.all():
        site, hub = np.argwhere(~sound)[0]
        raise SkyhaulError(
            f"channel.model: {reference} returned {str(loss_db[site, hub]).replace('nan', 'NaN')}"
            f" for the site at {site_xyz_m[site].round(1).tolist()} and the hub at"
            f" {hub_xyz_m[hub].round(1).tolist()}. Return a loss in dB, or inf for no signal."
        )
    if loss_db.size and loss_db.max() < 0:
        raise SkyhaulError(
            f"channel.model: {reference} returned only negative values, such as"
            f" {loss_db.max():.1f}. Return the loss in dB, which is positive, and not the gain."
        )
    return loss_db


def _version(plugin: Plugin) -> tuple[object, ...]:
    """Changes when the function's file does, or its data, or a module beside it."""
    file = Path(plugin.use.rpartition(":")[0]).expanduser().absolute()
    paths = list(file.parent.glob("*.py"))
    for name in plugin.files:
        data = Path(name).expanduser().absolute()
        paths += data.rglob("*") if data.is_dir() else [data]
    changed = [(path, path.stat().st_mtime_ns) for path in paths if path.is_file()]
    return file, file.read_bytes() if file.is_file() else None, *changed


@lru_cache(maxsize=1)
def _loaded(plugin: Plugin, version: tuple[object, ...]) -> OwnFunction:
    """Placement asks thousands of times, so the file is run once for each version."""
    return plugin.load()
