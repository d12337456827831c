"""A surface as a dataset, and back. Opening one needs neither its files nor GDAL."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.store import described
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

if TYPE_CHECKING:
    from skyhaul.surface.zones import Zone, Zones

_Source = TypeVar("_Source", Raster, Polygons)


def stored_terrain(rasters: Sequence[Raster]) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    for k, raster in enumerate(rasters):
        variables |= _stored(f"terrain{k}", raster._asdict())
    return variables


def stored_buildings(sources: Sequence[Raster | Polygons]) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    for k, source in enumerate(sources):
        variables |= _stored(_buildings_name(k), source._asdict())
    return variables


def stored_zones(zones: Sequence["Zone"]) -> dict[str, xr.Variable]:
    """A floor or a ceiling is two numbers: above the ground, and above sea level."""
    import shapely

    if not zones:
        return {}
    _, corner_m, starts = shapely.to_ragged_array([zone.outline for zone in zones])
    parts = dict(zip(("ring_start", "polygon_start", "zone_start"), starts, strict=True))
    parts |= {
        "corner_m": corner_m,
        "name": np.array([zone.name for zone in zones], object),
        "floor_m": np.array([zone.floor for zone in zones]),
        "ceiling_m": np.array([zone.ceiling for zone in zones]),
    }
    return _stored("no_fly", parts)


def surface_of(dataset: xr.Dataset) -> Surface:
    """From what `stage.build_surface` gave, in this release or in an earlier one."""
    west, south, east, north = map(float, dataset.window_m)
    box_m = west, south, east, north
    count = sum(str(name).endswith("_warp") and "terrain" in str(name) for name in dataset)
    terrain = [
        terrain_layer(*_loaded(dataset, f"terrain{k}", Raster), box_m, lowest=k == count - 1)
        for k in range(count)
    ]
    buildings: list[Layer] = []
    while layer := _buildings(dataset, _buildings_name(len(buildings)), box_m):
        buildings.append(layer)
    first = buildings[0] if buildings else None
    return Surface(
        box_m, float(dataset.clearance_m), terrain, first, _zones(dataset), buildings[1:]
    )


def _buildings_name(index: int) -> str:
    return f"buildings{index or ''}"


def _stored(name: str, parts: dict[str, NDArray]) -> dict[str, xr.Variable]:
    return {
        f"{name}_{part}": described(
            [f"{name}_{part}_{axis}" for axis in range(values.ndim)],
            values,
            f"{name}: {part}",
            "m" if part.endswith("_m") else "1",
        )
        for part, values in parts.items()
    }


def _loaded(dataset: xr.Dataset, name: str, kind: type[_Source]) -> _Source:
    return kind._make(dataset[f"{name}_{part}"].values for part in kind._fields)


def _buildings(dataset: xr.Dataset, name: str, box_m: Box) -> Layer | None:
    if f"{name}_warp" in dataset:
        return height_layer(*_loaded(dataset, name, Raster), box_m)
    if f"{name}_corner_m" in dataset:
        return polygon_layer(_loaded(dataset, name, Polygons), box_m)
    return None


def _zones(dataset: xr.Dataset) -> "Zones | None":
    if "no_fly_corner_m" not in dataset:
        return None
    import shapely

    from skyhaul.surface.zones import Limit, Zone, Zones

    corner_m = dataset.no_fly_corner_m.values
    starts = [dataset.no_fly_ring_start.values, dataset.no_fly_polygon_start.values]
    if "no_fly_name" not in dataset:  # format version 2 had only polygons
        outlines = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corner_m, starts)
        return Zones([Zone(f"zone {k}", outline) for k, outline in enumerate(outlines, start=1)])
    starts.append(dataset.no_fly_zone_start.values)
    outlines = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, corner_m, starts)
    names = map(str, dataset.no_fly_name.values)
    floors = map(Limit._make, dataset.no_fly_floor_m.values.tolist())
    ceilings = map(Limit._make, dataset.no_fly_ceiling_m.values.tolist())
    return Zones(list(map(Zone, names, outlines, floors, ceilings)))
