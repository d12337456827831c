"""The surface stage: the files, cut to the plan's window, as one dataset."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import xarray as xr

from skyhaul.config.holding import MotherPosition
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError, naming
from skyhaul.positions.frame import FLAT_RADIUS_M
from skyhaul.positions.inputs import hub_sources, read_hub_files
from skyhaul.positions.read import Heights, Positions, read_sites, require_flat
from skyhaul.store import described
from skyhaul.surface.coverage import coverage_notes, require_on_terrain
from skyhaul.surface.files import is_raster
from skyhaul.surface.layers import (
    Box,
    Layer,
    Polygons,
    Raster,
    height_layer,
    polygon_layer,
    terrain_layer,
)
from skyhaul.surface.surface import Surface

_LEAST_MARGIN_M = 500

_Source = TypeVar("_Source", Raster, Polygons)


def build_surface(settings: Settings) -> xr.Dataset:
    """Read what `settings.surface` names, around the sites, any given hubs and a fixed mother.

    Raises `SkyhaulError` for a file that cannot be read in just one way, for one past a limit, and
    for sites off the terrain. What was mended is in the `notes` attribute.
    """
    from skyhaul.surface.window import Window

    files, sites = settings.surface, read_sites(settings.sites, Heights.NEEDED)
    require_flat(sites)
    window = Window(_box_m(settings, sites), sites.frame, files)
    dataset = xr.Dataset(attrs={"window_m": list(window.box_m), "clearance_m": files.clearance_m})
    if files.terrain:
        from skyhaul.surface.rasters import read_terrain

        for k, raster in enumerate(read_terrain(window)):
            dataset.update(_stored(f"terrain{k}", raster))
    terrain = surface_of(dataset)
    if files.terrain:
        require_on_terrain(sites, terrain)
    for key, file in {"buildings": files.buildings, "no_fly": files.no_fly}.items():
        if not file:
            continue
        with naming(f"surface.{key}", file):
            as_raster = key == "buildings" and is_raster(Path(file).expanduser())
        if as_raster:
            from skyhaul.surface.rasters import read_heights

            dataset.update(_stored(key, read_heights(file, window, terrain)))
        else:
            from skyhaul.surface.polygons import read_polygons

            dataset.update(_stored(key, read_polygons(key, file, window)))
    notes = window.notes + coverage_notes(sites, _with_buildings_and_zones(terrain, dataset), files)
    return dataset.assign_attrs(notes="\n".join(dict.fromkeys(notes)))


def surface_of(dataset: xr.Dataset) -> Surface:
    """From what `build_surface` gave. It needs neither the files nor their libraries."""
    west, south, east, north = map(float, dataset.window_m)
    box_m = west, south, east, north
    count = sum(str(name).endswith("_warp") and "terrain" in str(name) for name in dataset)
    terrain = [
        terrain_layer(*_loaded(dataset, f"terrain{k}", Raster), box_m, lowest=k == count - 1)
        for k in range(count)
    ]
    return _with_buildings_and_zones(Surface(box_m, float(dataset.clearance_m), terrain), dataset)


def _with_buildings_and_zones(terrain: Surface, dataset: xr.Dataset) -> Surface:
    zones = None
    if "no_fly_corner_m" in dataset:
        import shapely

        from skyhaul.surface.zones import Zone, Zones

        corner_m, *starts, _ = _loaded(dataset, "no_fly", Polygons)
        outlines = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corner_m, starts)
        zones = Zones([Zone(f"zone {k}", outline) for k, outline in enumerate(outlines, 1)])
    return replace(terrain, buildings=_layer(dataset, "buildings", terrain.window_m), zones=zones)


def _box_m(settings: Settings, sites: Positions) -> Box:
    points_m = [sites.table[["x_m", "y_m"]].to_numpy(float)]
    margin_m = settings.surface.margin_m or max(_LEAST_MARGIN_M, np.ptp(points_m[0], 0).max() / 10)
    for hubs in filter(None, read_hub_files(hub_sources(settings.hubs), sites)):
        points_m.append(hubs.table[["x_m", "y_m"]].to_numpy(float))
    if isinstance(mother := settings.mother, MotherPosition):
        if mother.x_m is not None:
            points_m.append(np.array([mother.x_m, mother.y_m]))
        elif sites.frame:
            degrees = np.array([mother.latitude, mother.longitude])
            points_m.append(np.array(sites.frame.to_metres(*degrees)))
    xy_m = np.vstack(points_m)
    if sites.frame and (far_m := np.hypot(*xy_m.T).max()) > 2 * FLAT_RADIUS_M:
        raise SkyhaulError(
            f"The mother, or a hub or candidate from a file, is {far_m / 1000:,.0f} km from the"
            " sites' centre, which is too far for one surface. Check its position."
        )
    west, south = np.floor(xy_m.min(axis=0) - margin_m).tolist()
    east, north = np.ceil(xy_m.max(axis=0) + margin_m).tolist()
    return west, south, east, north


def _stored(name: str, source: Raster | Polygons | None) -> dict[str, xr.Variable]:
    return {
        f"{name}_{part}": described(
            [f"{name}_{part}_{axis}" for axis in range(values.ndim)],
            values,
            f"{name}: {part}",
            "m" if part.endswith("_m") else "1",
        )
        for part, values in (source._asdict() if source else {}).items()
    }


def _loaded(dataset: xr.Dataset, name: str, kind: type[_Source]) -> _Source:
    return kind._make(dataset[f"{name}_{part}"].values for part in kind._fields)


def _layer(dataset: xr.Dataset, name: str, box_m: Box) -> Layer | None:
    if f"{name}_warp" in dataset:
        return height_layer(*_loaded(dataset, name, Raster), box_m)
    if f"{name}_corner_m" in dataset:
        return polygon_layer(_loaded(dataset, name, Polygons), box_m)
    return None
