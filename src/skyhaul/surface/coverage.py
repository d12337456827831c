"""Whether the files reach the sites, and what the surface leaves out."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.surface import SurfaceFiles
from skyhaul.errors import SkyhaulError, counted
from skyhaul.positions.read import Positions
from skyhaul.positions.reading import quoted
from skyhaul.surface.surface import Surface

_NEAR_BUILDING_M = 500.0


def require_on_terrain(sites: Positions, surface: Surface) -> None:
    table = sites.table
    off = np.isnan(surface.ground_m(table[["x_m", "y_m"]].to_numpy(float)))
    if not surface.has_terrain or off.all():
        raise SkyhaulError(
            f"surface.terrain has no data for any of the {counted(len(off), 'site')}. Check that it"
            " is the right tile, and check surface.crs, sites.crs and sites.swap_axes."
        )
    if off.any():
        names, digits = (["longitude", "latitude"], 6) if sites.frame else (["x_m", "y_m"], 1)
        box = _box_without(table[names].to_numpy(float), off, 10.0**-digits)
        raise SkyhaulError(
            f"{off.sum():,} of the {counted(len(off), 'site')} are off the terrain or in a wide"
            f" void of it, such as {quoted(table.id[off].iloc[0])}. Add tiles to surface.terrain,"
            " or keep to those that are on it with"
            f" sites.bounds=[{','.join(f'{side:.{digits}f}' for side in box)}]"
        )


def coverage_notes(sites: Positions, surface: Surface, files: SurfaceFiles) -> list[str]:
    xy_m, notes = sites.table[["x_m", "y_m"]].to_numpy(float), []
    if not files.terrain:
        notes.append("No terrain was given (surface.terrain), so the ground is taken to be flat.")
    if not files.buildings:
        notes.append("No buildings were given (surface.buildings), so the plan has seen none.")
    elif bare := int((surface.building_m(xy_m, _NEAR_BUILDING_M) == 0).sum()):
        notes.append(
            f"Warning: surface.buildings has no building within {_NEAR_BUILDING_M:g} m of"
            f" {counted(bare, 'site')}. If it does not reach there, links may be blocked unseen."
        )
    among_m = np.meshgrid(*np.linspace(xy_m.min(axis=0), xy_m.max(axis=0), 200).T)
    if np.isnan(surface.ground_m(np.stack(among_m, axis=-1))).any():
        notes.append(
            "The terrain has gaps among the sites. No hub hovers there, and a link across one must"
            " pass above the highest ground. If they are water, set surface.void_elevation_m."
        )
    return notes


def _box_without(points: NDArray, off: NDArray, step: float) -> NDArray:
    """A box, on whole steps, around many of the points and none that are `off`."""
    kept = ~off
    while True:
        low = np.floor(points[kept].min(axis=0) / step - 0.5) * step
        high = np.ceil(points[kept].max(axis=0) / step + 0.5) * step
        strays = points[off & ((points >= low) & (points <= high)).all(axis=1)]
        if not len(strays):
            return np.concatenate([low, high])
        stray = strays[np.abs(strays - (low + high) / 2).sum(axis=1).argmin()]
        sides = np.hstack([points < stray - 2 * step, points > stray + 2 * step]) & kept[:, None]
        if not sides.any():
            return np.concatenate([low, high])
        kept = sides[:, sides.sum(axis=0).argmax()]
