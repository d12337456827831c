"""Audit a plan's folder against the original surface files, with none of skyhaul's code.

Each served link is followed along its geodesic, between the latitudes and longitudes as written.
It is sampled every half metre, and on both sides of every cell edge and wall that it crosses. Each
hub is checked for its clearance and against the no-fly zones. The exit status is 1 on any fault.

The files are trusted, and must declare their coordinate system and hold metres.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

EARTH = Geod(ellps="WGS84")
RADIO_EARTH_M = 4 / 3 * 6_371_000
_SAMPLE_M, _BESIDE_M = 0.5, 1e-4


class Raster:
    def __init__(self, path: Path, bilinear: bool) -> None:
        with rasterio.open(path) as file:
            values = file.read(1, masked=True).astype(float) * file.scales[0] + file.offsets[0]
            self.values, self.inverse = values.filled(np.nan if bilinear else 0), ~file.transform
            self.project = Transformer.from_crs(4326, file.crs, always_xy=True).transform
        self.bilinear = bilinear

    def cells(self, degrees: np.ndarray) -> np.ndarray:
        """Columns and rows, which are whole where the surface has a crease or a step."""
        return np.array(self.inverse @ self.project(*degrees.T)) - 0.5 * self.bilinear

    def at(self, degrees: np.ndarray) -> np.ndarray:
        cells = self.cells(degrees)[::-1]
        if not self.bilinear:
            return map_coordinates(self.values, np.floor(cells), order=0)
        inside = ((cells + 0.5) // np.reshape(self.values.shape, (2, 1)) == 0).all(axis=0)
        found = map_coordinates(self.values, cells, order=1, mode="nearest")
        return np.where(inside, found, np.nan)

    def edges(self, degrees: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The distances at which a path crosses from cell to cell."""
        found = []
        for cells in self.cells(degrees):
            k = np.flatnonzero(np.diff(np.floor(cells)))
            share = (np.floor(np.maximum(cells[k], cells[k + 1])) - cells[k]) / np.diff(cells)[k]
            found.append(along_m[k] + share * np.diff(along_m)[k])
        return np.concatenate(found)


class Shapes:
    def __init__(self, path: Path, column: str | None = None) -> None:
        about, _, wkb, columns = pyogrio.raw.read(path, columns=[column] if column else [])
        self.project = Transformer.from_crs(4326, about["crs"], always_xy=True).transform
        self.shapes = shapely.make_valid(shapely.from_wkb(wkb))
        self.heights = columns[0].astype(float) if column else np.ones(len(wkb))
        self.tree = shapely.STRtree(self.shapes)

    def at(self, degrees: np.ndarray) -> np.ndarray:
        point, shape = self.tree.query(shapely.points(*self.project(*degrees.T)), "within")
        heights = np.zeros(len(degrees))
        np.maximum.at(heights, point, self.heights[shape])
        return heights

    def edges(self, degrees: np.ndarray, along_m: np.ndarray) -> np.ndarray:
        """The distances at which a path crosses a wall."""
        points = np.column_stack(self.project(*degrees.T))
        path = shapely.LineString(points)
        crossed = self.shapes[self.tree.query(path, "intersects")]
        walls = shapely.points(
            shapely.get_coordinates(shapely.intersection(shapely.boundary(crossed), path))
        )
        drawn = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        return np.interp(shapely.line_locate_point(path, walls), drawn, along_m)


class World:
    """Positions are (longitude, latitude) rows."""

    def __init__(
        self, terrain: Sequence[Path] = (), buildings: Path | None = None, column: str | None = None
    ) -> None:
        self.tiles = [Raster(path, bilinear=True) for path in terrain]
        self.built: list[Raster | Shapes] = []
        if buildings:
            self.built = [Shapes(buildings, column) if column else Raster(buildings, False)]

    def ground(self, degrees: np.ndarray) -> np.ndarray:
        """NaN in a void, and off every tile."""
        return np.fmax.reduce([tile.at(degrees) for tile in self.tiles] or [0 * degrees[:, 0]])

    def top(self, degrees: np.ndarray) -> np.ndarray:
        return self.ground(degrees) + sum(layer.at(degrees) for layer in self.built)

    def link_clearance(self, ends: np.ndarray, wavelength_m: float) -> tuple[float, bool]:
        """Of 0.6 of the Fresnel zone, and whether a void was crossed. Ends have a height too."""
        low, high = self.ground(ends[:, :2]) + ends[:, 2]
        bearing, _, length = EARTH.inv(*ends[0, :2], *ends[1, :2])
        length = max(length, _BESIDE_M)
        along = np.linspace(0, length, int(length / _SAMPLE_M) + 100)
        path = _from(ends[0], bearing, along)
        edges = [layer.edges(path, along) for layer in (*self.tiles, *self.built)]
        near = np.geomspace(1e-8, 0.01, 60) * length
        extra = [edge + side for edge in edges for side in (-_BESIDE_M, _BESIDE_M)]
        along = np.concatenate([along, near, length - near, *extra]).clip(0, length)
        t = along / length
        line = low + t * (high - low) - along * (length - along) / (2 * RADIO_EARTH_M)
        radius = np.sqrt(wavelength_m * np.hypot(length, high - low) * t * (1 - t))
        gap = line - 0.6 * radius - self.top(_from(ends[0], bearing, along))
        return np.fmin.reduce(gap), bool(np.isnan(gap).any())

    def hub_clearance(self, hub: np.ndarray, reach_m: float) -> float:
        """A hub's height above all that is within reach; NaN if it is off the terrain."""
        bearing, distance = np.meshgrid(np.arange(0, 360, 1.0), np.linspace(0, reach_m, 60))
        highest = np.fmax.reduce(self.top(_from(hub, bearing.ravel(), distance.ravel())))
        return self.ground(hub[None, :2])[0] + hub[2] - highest


def _from(start: np.ndarray, bearing: np.ndarray | float, distance_m: np.ndarray) -> np.ndarray:
    arrays = np.array(np.broadcast_arrays(*start[:2], bearing, distance_m))
    return np.column_stack(EARTH.fwd(*arrays)[:2])


def audit(
    plan: Path, world: World, no_fly: Path | None, carrier_ghz: float, clearance_m: float
) -> list[str]:
    """Print what was found, and return the faults."""
    sites, hubs = (
        pd.read_csv(plan / f"{name}.csv", dtype={"id": str, "hub": str})
        for name in ("sites", "hubs")
    )
    sites = sites[sites.hub.notna()]
    site_at = sites[["longitude", "latitude", "height_m"]].to_numpy()
    hub_at = hubs.set_index("id")[["longitude", "latitude", "altitude_m"]]
    ends = np.stack([site_at, hub_at.loc[sites.hub]], axis=1)
    links = np.reshape(
        [world.link_clearance(own, 0.299792458 / carrier_ghz) for own in ends], (-1, 2)
    )
    above = np.array([world.hub_clearance(hub, clearance_m) for hub in hub_at.to_numpy()])
    banned = (
        Shapes(no_fly).at(hub_at.to_numpy()[:, :2]) > 0 if no_fly else np.zeros(len(hubs), bool)
    )
    faults = {
        "Blocked links": sites.id[~(links[:, 0] >= 0)],
        "Hubs within the clearance, or off the terrain": hubs.id[~(above >= clearance_m)],
        "Hubs in a no-fly zone": hubs.id[banned],
    }
    print(f"| {len(sites):,} links to {len(hubs):,} hubs | Found |\n|---|--:|")
    for fault, ids in faults.items():
        print(f"| {fault} | {len(ids)} {' '.join(ids)}|")
    print(f"| Links across a void, judged on the rest | {links[:, 1].sum():.0f} |")
    print(f"| Least clearance of a link | {links[:, 0].min(initial=np.inf):.2f} m |")
    print(f"| Least clearance of a hub | {above.min(initial=np.inf):.2f} m |")
    return [f"{fault}: {name}" for fault, ids in faults.items() for name in ids]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--terrain", type=Path, nargs="+", default=[])
    parser.add_argument("--buildings", type=Path)
    parser.add_argument("--height-column", help="needed for footprints, and left out for a raster")
    parser.add_argument("--no-fly", type=Path)
    parser.add_argument("--carrier-ghz", type=float, default=28)
    parser.add_argument("--clearance-m", type=float, default=15)
    given = parser.parse_args()
    files = World(given.terrain, given.buildings, given.height_column)
    sys.exit(bool(audit(given.plan, files, given.no_fly, given.carrier_ghz, given.clearance_m)))
