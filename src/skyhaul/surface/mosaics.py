"""Rasters, cut to the window. Tiles that share a grid are joined, and none is resampled."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.linalg import det, inv
from numpy.typing import NDArray
from rasterio.io import DatasetReader

from skyhaul.errors import SkyhaulError, naming
from skyhaul.positions.reading import quoted
from skyhaul.surface import values
from skyhaul.surface.tiles import MAX_CELLS, opened, read_m
from skyhaul.surface.unpacking import Source, Unpacker
from skyhaul.surface.window import Projection, Window

_SPARE_CELLS = 3
_ROWS_AT_ONCE = 128
_SAME_GRID_CELLS = 1e-3
_UNITS_KEYS = {"terrain": "terrain_units", "buildings": "building_units"}

Part = tuple[slice, slice]  # rows and columns


@dataclass
class Tile:
    source: Source
    unit_m: float
    in_bytes: bool  # whole numbers from 0 to 255, with no scale
    description: str  # of its band
    first: NDArray  # its first column and row on the grid
    size: NDArray


@dataclass
class Grid:
    """Tiles whose cells line up. Positions on it are (column, row), and `high` is exclusive."""

    projection: Projection
    transform: NDArray  # (3, 3), from the grid to the file's coordinates
    lattice: NDArray  # the window's, on this grid
    tiles: list[Tile] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.low = np.floor(self.lattice.min(axis=0)).astype(int) - _SPARE_CELLS
        self.high = np.ceil(self.lattice.max(axis=0)).astype(int) + _SPARE_CELLS

    @property
    def cell_count(self) -> float:
        return (self.high - self.low).prod(dtype=float)

    def overlap(self, tile: Tile) -> tuple[NDArray, NDArray]:
        return np.maximum(tile.first, self.low), np.minimum(tile.first + tile.size, self.high)

    def shrink_to_tiles(self) -> None:
        lows, highs = zip(*map(self.overlap, self.tiles), strict=True)
        self.low, self.high = np.min(lows, axis=0), np.max(highs, axis=0)

    def centres_m(self, rows: NDArray, columns: NDArray) -> NDArray:
        """Where cells of the mosaic are in the plan's frame."""
        centres = np.stack([columns, rows], axis=-1) + self.low + 0.5
        return self.projection.to_plan(_mapped(self.transform, centres))

    def strips(self) -> Iterator[tuple[slice, NDArray]]:
        """The mosaic's rows, a few at a time, with their cells' centres."""
        width, height = self.high - self.low
        for first in range(0, height, _ROWS_AT_ONCE):
            rows = slice(first, min(first + _ROWS_AT_ONCE, height))
            yield rows, self.centres_m(*np.mgrid[rows, :width])

    @property
    def cell_m(self) -> float:
        """The side of a square as large as a cell."""
        corner_m, across_m, down_m = self.centres_m(np.array([0, 0, 1]), np.array([0, 1, 0]))
        return float(abs(det([across_m - corner_m, down_m - corner_m])) ** 0.5)

    def parts_m(self, key: str, void: float | None) -> Iterator[tuple[Tile, Part, NDArray]]:
        """Each tile, where it lies in the mosaic, and its values there, with NaN for no data."""
        for tile in self.tiles:
            low, high = self.overlap(tile)
            with naming(f"surface.{key}", tile.source.label), opened(tile.source.path) as raster:
                own = _slices(low - tile.first, high - tile.first)
                part_m = read_m(raster, *own, tile.unit_m, void)
            yield tile, _slices(low - self.low, high - self.low), part_m

    def blank_m(self) -> NDArray:
        """A mosaic, (row, column), with no data yet."""
        return np.full((self.high - self.low)[::-1], np.nan, np.float32)


@contextmanager
def found_grids(key: str, files: Sequence[str], window: Window) -> Iterator[list[Grid]]:
    """The grids of the tiles that touch the window, the finest first. No cell is read yet."""
    grids: list[Grid] = []
    with TemporaryDirectory() as scratch:
        unpacker = Unpacker(Path(scratch))
        for file in files:
            with naming(f"surface.{key}", file):
                sources = list(unpacker.sources(Path(file).expanduser()))
            for source in sources:
                with naming(f"surface.{key}", source.label), opened(source.path) as raster:
                    _add_raster(grids, source, raster, key, window)
        yield sorted((grid for grid in grids if grid.tiles), key=lambda grid: -_density(grid))


def _add_raster(
    grids: list[Grid], source: Source, raster: DatasetReader, key: str, window: Window
) -> None:
    projection = window.projection(raster.crs.to_wkt() if raster.crs else None)
    units_key, stated = _UNITS_KEYS[key], raster.units[0]
    unit_m = values.unit_m(getattr(window.settings, units_key), stated, projection)
    if np.isnan(unit_m):
        reason = "its grid is in feet, and it does not say if its values are"
        if stated:
            reason = f"its values are in {quoted(stated)}, which is no length"
        raise values.unit_in_doubt(reason, units_key)
    in_bytes = raster.dtypes[0] == "uint8" and (raster.scales[0], raster.offsets[0]) == (1, 0)
    size = np.array([raster.width, raster.height])
    for turn in (0, -projection.turn, projection.turn) if projection.turn else (0,):
        transform = np.reshape(tuple(raster.transform), (3, 3))
        transform[0, 2] += turn
        tile = Tile(source, unit_m, in_bytes, raster.descriptions[0] or "", np.zeros(2, int), size)
        _add(grids, tile, projection, transform, window)


def require_few_cells(key: str, grids: Sequence[Grid]) -> None:
    if (count := sum(grid.cell_count for grid in grids)) > MAX_CELLS:
        raise SkyhaulError(
            f"surface.{key}: the area around the sites has {count:,.0f} cells, and the limit is"
            f" {MAX_CELLS:,}. Plan a part at a time with sites.bounds, lower surface.margin_m, or"
            " use a coarser raster."
        )


def _add(
    grids: list[Grid], tile: Tile, projection: Projection, transform: NDArray, window: Window
) -> None:
    corners = np.array([[0, 0], [1, 0], [0, 1]]) * tile.size
    for grid in grids:
        shifts = _mapped(inv(grid.transform) @ transform, corners) - corners
        if (
            grid.projection is projection
            and abs(shifts - shifts[0].round()).max() < _SAME_GRID_CELLS
        ):
            tile.first = shifts[0].round().astype(int)
            break
    else:
        with np.errstate(invalid="ignore"):
            lattice = _mapped(inv(transform), projection.to_file(window.lattice_m()))
        if not (np.abs(lattice) < 1e12).all():  # its system does not reach the sites
            return
        grids.append(grid := Grid(projection, transform, lattice))
    if np.less(*grid.overlap(tile)).all():
        grid.tiles.append(tile)


def _density(grid: Grid) -> float:
    """It grows with the cells in a square metre, however the grid is turned."""
    return det(np.cov(grid.lattice.T))


def _mapped(transform: NDArray, points: NDArray) -> NDArray:
    return points @ transform[:2, :2].T + transform[:2, 2]


def _slices(low: NDArray, high: NDArray) -> Part:
    return slice(int(low[1]), int(high[1])), slice(int(low[0]), int(high[0]))
