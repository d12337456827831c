"""The surface stage: the files, cut to the plan's window, as one dataset."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.config.holding import MotherPosition
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError, naming
from skyhaul.positions.frame import FLAT_RADIUS_M, Frame
from skyhaul.positions.inputs import hub_sources, read_hub_files
from skyhaul.positions.read import Heights, Positions, read_sites, require_flat
from skyhaul.surface.coverage import coverage_notes, require_on_terrain
from skyhaul.surface.files import is_raster
from skyhaul.surface.layers import Box, Polygons, Raster
from skyhaul.surface.storing import stored_buildings, stored_terrain, stored_zones, surface_of
from skyhaul.surface.surface import Surface

if TYPE_CHECKING:
    from skyhaul.surface.window import Window

__all__ = ["build_surface", "surface_of"]

_LEAST_MARGIN_M = 500


def build_surface(settings: Settings) -> xr.Dataset:
    """Read what `settings.surface` names, around the sites, any given hubs and a fixed mother.

    Raises `SkyhaulError` for a file that cannot be read in just one way, for one past a limit, and
    for sites off the terrain. What was mended or assumed is in the `notes` attribute.
    """
    # Each reader is imported where it is needed, as their libraries are slow to load.
    from skyhaul.surface.values import ELLIPSOID, datum_notes
    from skyhaul.surface.window import Window

    files, sites = settings.surface, read_sites(settings.sites, Heights.NEEDED)
    require_flat(sites)
    window = Window(_box_m(settings, sites), sites.frame, files)
    dataset = xr.Dataset(attrs={"window_m": list(window.box_m), "clearance_m": files.clearance_m})
    if files.terrain:
        from skyhaul.surface.rasters import read_terrain

        dataset.update(stored_terrain(read_terrain(window)))
    terrain = surface_of(dataset)
    if files.terrain:
        require_on_terrain(sites, terrain)
    dataset.update(stored_buildings(_buildings(window, terrain)))
    window.notes += datum_notes(window.datums)
    if files.no_fly:
        from skyhaul.surface.limits import Terrain
        from skyhaul.surface.no_fly import read_zones

        ground = Terrain(terrain.has_terrain, ELLIPSOID in window.datums["terrain"])
        dataset.update(stored_zones(read_zones(window, ground)))
    surface = surface_of(dataset)
    notes = window.notes + coverage_notes(sites, surface, files)
    if (mother_m := _fixed_mother_m(settings, sites.frame)) is not None and surface.in_zone(
        mother_m
    ):
        notes.append("Warning: the mother hub is in a no-fly zone (surface.no_fly).")
    return dataset.assign_attrs(notes="\n".join(dict.fromkeys(notes)))


def _buildings(window: "Window", terrain: Surface) -> list[Raster | Polygons]:
    """One for each grid of rasters, and one for all the footprints."""
    rasters: list[str] = []
    footprints: list[str] = []
    for file in window.settings.buildings or ():
        with naming("surface.buildings", file):
            if is_raster(Path(file).expanduser()):
                rasters.append(file)
            else:
                footprints.append(file)
    sources: list[Raster | Polygons] = []
    if rasters:
        from skyhaul.surface.rasters import read_heights

        sources += read_heights(rasters, window, terrain)
    if footprints:
        from skyhaul.surface.footprints import read_footprints

        if polygons := read_footprints(footprints, window, terrain):
            sources.append(polygons)
    return sources


def _fixed_mother_m(settings: Settings, frame: Frame | None) -> NDArray | None:
    mother = settings.mother
    if not isinstance(mother, MotherPosition):
        return None
    if mother.x_m is not None:
        return np.array([mother.x_m, mother.y_m, mother.altitude_m])
    if not frame:
        return None
    degrees = np.array([mother.latitude, mother.longitude])
    return np.array([*frame.to_metres(*degrees), mother.altitude_m])


def _box_m(settings: Settings, sites: Positions) -> Box:
    points_m = [sites.table[["x_m", "y_m"]].to_numpy(float)]
    margin_m = settings.surface.margin_m or max(_LEAST_MARGIN_M, np.ptp(points_m[0], 0).max() / 10)
    for hubs in filter(None, read_hub_files(hub_sources(settings.hubs), sites)):
        points_m.append(hubs.table[["x_m", "y_m"]].to_numpy(float))
    if (mother_m := _fixed_mother_m(settings, sites.frame)) is not None:
        points_m.append(mother_m[:2])
    xy_m = np.vstack(points_m)
    if sites.frame and (far_m := np.hypot(*xy_m.T).max()) > 2 * FLAT_RADIUS_M:
        raise SkyhaulError(
            f"The mother, or a hub or candidate from a file, is {far_m / 1000:,.0f} km from the"
            " sites' centre, which is too far for one surface. Check its position."
        )
    west, south = np.floor(xy_m.min(axis=0) - margin_m).tolist()
    east, north = np.ceil(xy_m.max(axis=0) + margin_m).tolist()
    return west, south, east, north
