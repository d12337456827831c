"""Rasters of terrain and of buildings, mended where they have one reading."""

import numpy as np
from numpy.typing import NDArray
from rasterio.fill import fillnodata

from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.surface.heights import highest_m
from skyhaul.surface.layers import TALLEST_BUILDING_M, Raster, terrain_layer
from skyhaul.surface.mosaics import Grid, find_grids, require_few_cells
from skyhaul.surface.surface import Surface
from skyhaul.surface.window import Window

_LOWEST_M, _HIGHEST_M = -500, 9000  # of any land
_NARROW_VOID_CELLS = 6
_UNLIKELY_MEDIAN_M = 150  # for the buildings of any town


def read_terrain(window: Window) -> list[Raster]:
    """A raster for each grid, the finest first; none if no tile touches the window.

    A finer one holds wherever it has data. The last spans the others, so it alone has to say
    where the ground is unknown.
    """
    settings = window.settings
    grids = find_grids("terrain", settings.terrain or (), window, "terrain_units")
    spanning = len(grids) > 1 or settings.void_elevation_m is not None
    for grid in grids[: len(grids) - spanning]:
        grid.shrink_to_tiles()
    require_few_cells("terrain", grids)
    rasters: list[Raster] = []
    for grid in grids:
        node_m = _elevations_m(grid, window)
        covered = _take_from_finer(node_m, grid, rasters, window)
        _fill_voids(node_m, window, lowest=grid is grids[-1])
        node_m[covered] = -np.inf
        with naming("surface.terrain", grid.tiles[0].path):
            warp = window.warp(grid.lattice - grid.low + 1)
        # Padded, so that it reaches its very edge.
        rasters.append(Raster(np.pad(node_m, 1, mode="edge"), warp))
    return rasters


def read_heights(file: str, window: Window, terrain: Surface) -> Raster | None:
    """Buildings' heights above the ground, or None if the raster does not touch the window."""
    grids = find_grids("buildings", [file], window, "building_units")
    if not grids:
        return None
    grid, values = grids[0], window.settings.building_values
    grid.shrink_to_tiles()
    require_few_cells("buildings", [grid])
    height_m = grid.read_m("buildings", window.settings.void_value)
    with naming("surface.buildings", file):
        if values == "elevations":
            _take_off_terrain(height_m, grid, terrain)
        elif not values and _seem_elevations(height_m, grid, terrain):
            raise SkyhaulError(
                "it seems to hold elevations, and not heights above the ground. Set"
                " surface.building_values to elevations or heights, or give it as surface.terrain."
                " If one value stands for open ground, set surface.void_value."
            )
        if (height_m > TALLEST_BUILDING_M).any():
            raise SkyhaulError(
                f"it has a building of {np.nanmax(height_m):g} m. If that stands for no data, set"
                " surface.void_value; if the values are in feet, set surface.building_units."
            )
        return Raster(np.fmax(height_m, 0, out=height_m), window.warp(grid.lattice - grid.low))


def _elevations_m(grid: Grid, window: Window) -> NDArray:
    node_m = grid.read_m("terrain", window.settings.void_value)
    impossible = (node_m < _LOWEST_M) | (node_m > _HIGHEST_M)
    if count := int(impossible.sum()):
        window.notes.append(
            f"Took {counted(count, 'cell')} of the terrain for voids, as no land is at"
            f" {node_m[impossible][0]:g} m. If it is in feet, set surface.terrain_units."
        )
        node_m[impossible] = np.nan
    zeros, low = int((node_m == 0).sum()), int((np.abs(node_m) < 50).sum())
    if 0 < zeros == low < node_m.size / 2:
        window.notes.append(
            f"Warning: the terrain has {counted(zeros, 'cell')} at 0 m, far from all the others."
            " If 0 stands for no data, set surface.void_value=0."
        )
    return node_m


def _take_from_finer(node_m: NDArray, grid: Grid, finer: list[Raster], window: Window) -> NDArray:
    """Fill voids from finer grids, and mark the nodes around which one has all the ground."""
    covered = np.zeros(node_m.shape, bool)
    layers = [terrain_layer(*raster, window.box_m, lowest=True) for raster in finer]
    for rows, xy_m in grid.strips() if layers else ():
        around_m = grid.centres_m(*np.mgrid[rows.start - 1 : rows.start + 2, -1:2]) - xy_m[0, 0]
        reach_m = 1.1 * np.linalg.norm(around_m, axis=-1).max()
        for layer in layers:
            ground_m = highest_m(layer, xy_m.reshape(-1, 2), 0.0).reshape(xy_m.shape[:2])
            known = np.isfinite(ground_m)
            np.copyto(node_m[rows], ground_m, "unsafe", where=known & np.isnan(node_m[rows]))
            covered[rows][known] |= np.isfinite(highest_m(layer, xy_m[known], reach_m))
    return covered


def _fill_voids(node_m: NDArray, window: Window, lowest: bool) -> None:
    """Interpolate across narrow voids, and one cell into wide ones, so that their shore is kept."""
    void = np.isnan(node_m)
    if not void.any():
        return
    from scipy.ndimage import maximum_filter, minimum_filter

    core = minimum_filter(void, _NARROW_VOID_CELLS + 1)
    wide = maximum_filter(core, _NARROW_VOID_CELLS + 1)
    if count := int((void & ~wide).sum()):
        window.notes.append(f"Filled {counted(count, 'void cell')} of the terrain from around it.")
    node_m[:] = fillnodata(node_m, ~void, max_search_distance=_NARROW_VOID_CELLS)
    if lowest and wide.any() and (given_m := window.settings.void_elevation_m) is not None:
        window.notes.append(f"Took the ground to be at {given_m:g} m where the terrain has none.")
        node_m[wide] = given_m
    else:
        node_m[minimum_filter(wide, 3)] = np.nan


def _seem_elevations(height_m: NDArray, grid: Grid, terrain: Surface) -> bool:
    """Heights leave streets open, and do not rise and fall with the ground."""
    stride = max(1, round((height_m.size / 10_000) ** 0.5))
    rows, columns = np.nonzero(height_m[::stride, ::stride] > 0)
    built_m = height_m[rows * stride, columns * stride]
    blanket = len(built_m) > 0.9 * height_m[::stride, ::stride].size
    ground_m = terrain.ground_m(grid.centres_m(rows * stride, columns * stride))
    built_m, ground_m = built_m[~np.isnan(ground_m)], ground_m[~np.isnan(ground_m)]
    if len(built_m) < 20 or not np.ptp(built_m) or np.mean(built_m > ground_m - 3) < 0.9:
        return False
    if min(built_m.std(), ground_m.std()) > 1 and np.corrcoef(built_m, ground_m)[0, 1] > 0.7:
        return True
    return blanket or (built_m.std() > 1 and bool(np.median(built_m) > _UNLIKELY_MEDIAN_M))


def _take_off_terrain(top_m: NDArray, grid: Grid, terrain: Surface) -> None:
    if not terrain.has_terrain:
        raise SkyhaulError("elevations need a surface.terrain to stand on, or can be given as one.")
    for rows, xy_m in grid.strips():
        top_m[rows] -= terrain.ground_m(xy_m)
