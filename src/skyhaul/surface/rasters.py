"""Rasters of terrain and of buildings, mended where they have one reading."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from rasterio.fill import fillnodata

from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.surface import values
from skyhaul.surface.heights import highest_m
from skyhaul.surface.layers import TALLEST_BUILDING_M, Raster, terrain_layer
from skyhaul.surface.mosaics import Grid, Tile, found_grids, require_few_cells
from skyhaul.surface.surface import Surface
from skyhaul.surface.window import Window

_LOWEST_M, _HIGHEST_M = -500, 9000  # of any land
_NARROW_VOID_CELLS = 6
_CELLS_SAMPLED = 10_000
_PATCH_CELLS = 600  # the side of the middle of a tile, by which its texture is judged
_SAME_GROUND_M = 2


def read_terrain(window: Window) -> list[Raster]:
    """A raster for each grid, the finest first; none if no tile touches the window.

    A finer one holds wherever it has data. The last spans the others, so it alone has to say
    where the ground is unknown.
    """
    rasters: list[Raster] = []
    with found_grids("terrain", window.settings.terrain or (), window) as grids:
        spanning = len(grids) > 1 or window.settings.void_elevation_m is not None
        for grid in grids[:-1] if spanning else grids:
            grid.shrink_to_tiles()
        require_few_cells("terrain", grids)
        for grid in grids:
            node_m = _elevations_m(grid, window)
            covered = _take_from_finer(node_m, grid, rasters, window)
            _fill_voids(node_m, window, lowest=grid is grids[-1])
            node_m[covered] = -np.inf
            with naming("surface.terrain", grid.tiles[0].source.label):
                warp = window.warp(grid.lattice - grid.low + 1)
            # Padded, so that it reaches its very edge.
            rasters.append(Raster(np.pad(node_m, 1, mode="edge"), warp))
    return rasters


def read_heights(files: Sequence[str], window: Window, terrain: Surface) -> list[Raster]:
    """Buildings' heights above the ground: a raster for each grid that touches the window."""
    with found_grids("buildings", files, window) as grids:
        for grid in grids:
            grid.shrink_to_tiles()
        require_few_cells("buildings", grids)
        return [_heights(grid, window, terrain) for grid in grids]


def _heights(grid: Grid, window: Window, terrain: Surface) -> Raster:
    """Of two tiles, the higher holds."""
    height_m, label = grid.blank_m(), grid.tiles[0].source.label
    for _, part, part_m in grid.parts_m("buildings", window.settings.void_value):
        np.fmax(height_m[part], part_m, out=height_m[part])
    stride = max(1, round((height_m.size / _CELLS_SAMPLED) ** 0.5))
    sample_m = height_m[::stride, ::stride]
    with naming("surface.buildings", label):
        if window.settings.building_values == "elevations":
            window.declare("buildings", values.vertical_datum(grid.projection.crs), label)
            is_filled = ~np.isnan(sample_m) & (sample_m != 0)  # 0 may stand for open ground
            _take_off_terrain(height_m, grid, terrain)
            window.note(values.require_above_ground(sample_m[is_filled], is_filled.mean() > 0.97))
        elif not window.settings.building_values:
            rows, columns = np.nonzero(sample_m > 0)
            ground_m = None
            if terrain.has_terrain:
                ground_m = terrain.ground_m(grid.centres_m(rows * stride, columns * stride))
            built_m, is_blanket = sample_m[rows, columns], values.lies_like_land(_patch(height_m))
            window.note(values.require_heights(built_m, ground_m, "the raster", is_blanket))
        if (height_m > TALLEST_BUILDING_M).any():
            raise SkyhaulError(
                f"it has a building of {np.nanmax(height_m):g} m. If that stands for no data, set"
                " surface.void_value; if the values are in feet, set surface.building_units."
            )
        return Raster(np.fmax(height_m, 0, out=height_m), window.warp(grid.lattice - grid.low))


def _elevations_m(grid: Grid, window: Window) -> NDArray:
    """Of two tiles, the first holds."""
    node_m = grid.blank_m()
    for tile, part, part_m in grid.parts_m("terrain", window.settings.void_value):
        _judge_tile(tile, part_m, grid, window)
        shared = ~np.isnan(node_m[part]) & ~np.isnan(part_m)
        gap_m = np.abs(node_m[part][shared] - part_m[shared])
        if len(gap_m) and np.mean(gap_m > _SAME_GROUND_M) > 0.05:
            window.notes.append(
                f"Warning: {tile.source.label} overlaps an earlier tile of surface.terrain, which"
                f" holds, and they differ by up to {gap_m.max():,.0f} m. One may be no bare ground."
            )
        np.copyto(node_m[part], part_m, where=np.isnan(node_m[part]))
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


def _judge_tile(tile: Tile, part_m: NDArray, grid: Grid, window: Window) -> None:
    """Whether it is ground at all, and above what. A unit in the settings vouches for it."""
    label, path = tile.source
    datum = "EGM96 geoid" if path.suffix.lower() == ".hgt" else None  # as SRTM defines it
    window.declare("terrain", values.vertical_datum(grid.projection.crs) or datum, label)
    patch_m = _patch(part_m)
    patch_m = np.where((patch_m < _LOWEST_M) | (patch_m > _HIGHEST_M), np.nan, patch_m)
    in_bytes = tile.in_bytes and not window.settings.terrain_units
    with naming("surface.terrain", label):
        name = f"{path.stem} {tile.description}"
        if doubt := values.require_ground(patch_m, grid.cell_m, name, in_bytes):
            window.notes.append(f"Warning: {label} of surface.terrain {doubt}.")


def _patch(cells: NDArray) -> NDArray:
    row, column = np.maximum(np.subtract(cells.shape, _PATCH_CELLS) // 2, 0)
    return cells[row : row + _PATCH_CELLS, column : column + _PATCH_CELLS]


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


def _take_off_terrain(top_m: NDArray, grid: Grid, terrain: Surface) -> None:
    if not terrain.has_terrain:
        raise SkyhaulError("elevations need a surface.terrain to stand on, or can be given as one.")
    for rows, xy_m in grid.strips():
        top_m[rows] -= terrain.ground_m(xy_m)
