"""A raster, or a file of polygons, as it is on disk.

Degrees are (longitude, latitude) rows. Each layer has coordinates of its own, on the first axis of
an array: columns and rows for a raster, and the file's x and y for polygons.
"""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely
from pyproj import Transformer
from scipy import ndimage

_RUN = 32  # steps of a chain, which are looked up among the shapes together


class Raster:
    """A terrain is `bilinear` between the centres of its cells. Buildings have flat cells."""

    def __init__(self, path: Path, bilinear: bool) -> None:
        with rasterio.open(path) as file:
            values = file.read(1, masked=True).astype(float) * file.scales[0] + file.offsets[0]
            self.values, self.inverse = values.filled(np.nan if bilinear else 0), ~file.transform
            self.project = Transformer.from_crs(4326, file.crs, always_xy=True).transform
        self.bilinear = bilinear

    def own(self, degrees: np.ndarray) -> np.ndarray:
        """Columns and rows, which are whole where the surface has a crease or a step."""
        cells = np.array(self.inverse @ self.project(*degrees.T))
        return cells - 0.5 if self.bilinear else cells

    def at(self, cells: np.ndarray, rise_m: np.ndarray | None = None) -> np.ndarray:
        """`rise_m` is added to the buildings, by the numbers that `building` gives them."""
        if self.bilinear:
            rows, columns = self.values.shape
            inside = (np.abs(cells.T + 0.5 - (columns / 2, rows / 2)) <= (columns / 2, rows / 2)).T
            found = ndimage.map_coordinates(self.values, cells[::-1], order=1, mode="nearest")
            return np.where(inside.all(axis=0), found, np.nan)
        height_m = ndimage.map_coordinates(self.values, np.floor(cells[::-1]), order=0)
        if rise_m is None:
            return height_m
        return np.where(height_m > 0, np.maximum(height_m + rise_m[self.building(cells)], 0), 0)

    def building(self, cells: np.ndarray) -> np.ndarray:
        """The number of the building at each point, or −1. Cells that touch are one building."""
        return ndimage.map_coordinates(self._labels, np.floor(cells[::-1]), order=0) - 1

    @cached_property
    def building_count(self) -> int:
        return int(self._labels.max())

    @cached_property
    def _labels(self) -> np.ndarray:
        return ndimage.label(self.values > 0, np.ones((3, 3)))[0]

    def crossings(self, cells: np.ndarray) -> np.ndarray:
        """Where a chain of points (2, point) passes from cell to cell, as fractional indices."""
        found = []
        for axis in cells:
            k = np.flatnonzero(np.diff(np.floor(axis)))
            edge = np.floor(np.maximum(axis[k], axis[k + 1]))
            found.append(k + (edge - axis[k]) / (axis[k + 1] - axis[k]))
        return np.concatenate(found)


class Shapes:
    """Footprints, with their heights in metres in `column`."""

    def __init__(self, path: Path, column: str) -> None:
        about, _, wkb, (heights,) = pyogrio.raw.read(path, columns=[column])
        self.project = Transformer.from_crs(4326, about["crs"], always_xy=True).transform
        self.shapes = shapely.make_valid(shapely.from_wkb(wkb))
        self.heights_m, self.building_count = heights.astype(float), len(heights)
        self.tree = shapely.STRtree(self.shapes)
        shapely.prepare(self.shapes)
        self._rings = [  # each (2, corner, 1)
            [shapely.get_coordinates(ring).T[..., None] for ring in shapely.get_rings(parts)]
            for parts in map(shapely.get_parts, self.shapes)
        ]

    def own(self, degrees: np.ndarray) -> np.ndarray:
        return np.array(self.project(*degrees.T))

    def at(self, xy: np.ndarray, rise_m: np.ndarray | None = None) -> np.ndarray:
        heights_m = self.heights_m if rise_m is None else self.heights_m + rise_m
        found_m = np.zeros(xy.shape[1])
        for shape, points in self._holding(xy):
            found_m[points] = np.maximum(found_m[points], heights_m[shape])
        return found_m

    def building(self, xy: np.ndarray) -> np.ndarray:
        """The number of the tallest building at each point, or −1."""
        found = np.full(xy.shape[1], -1)
        for shape, points in sorted(self._holding(xy), key=lambda held: self.heights_m[held[0]]):
            found[points] = shape
        return found

    def crossings(self, xy: np.ndarray) -> np.ndarray:
        """Where a chain of points (2, point) crosses a wall, as fractional indices."""
        found = [np.zeros(0)]
        for shape, k in self._near(xy):
            start, step = xy[:, None, k], xy[:, None, k + 1] - xy[:, None, k]
            for corners in self._rings[shape]:
                walls, apart = np.diff(corners, axis=1), corners[:, :-1] - start
                with np.errstate(divide="ignore", invalid="ignore"):
                    on_step = _cross(apart, walls) / _cross(step, walls)
                    on_wall = _cross(apart, step) / _cross(step, walls)
                meet = (np.abs(on_step - 0.5) <= 0.5) & (np.abs(on_wall - 0.5) <= 0.5)
                found.append((k + on_step)[meet])
        return np.concatenate(found)

    def _near(self, xy: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each shape near a chain, with the steps of it that may meet the shape."""
        firsts = np.arange(0, xy.shape[1] - 1, _RUN)
        low = np.minimum.reduceat(np.minimum(xy[:, :-1], xy[:, 1:]), firsts, axis=1)
        high = np.maximum.reduceat(np.maximum(xy[:, :-1], xy[:, 1:]), firsts, axis=1)
        run, shape = self.tree.query(shapely.box(*low, *high))
        for each in np.unique(shape):
            steps = (firsts[run[shape == each], None] + np.arange(_RUN)).ravel()
            yield each, steps[steps < xy.shape[1] - 1]

    def _holding(self, xy: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each shape near the points, with those that are in it."""
        for shape, near in self._near(np.c_[xy, xy[:, -1]]):
            yield shape, near[shapely.contains_xy(self.shapes[shape], *xy[:, near])]


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[1] - a[1] * b[0]
