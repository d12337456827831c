"""Invent a town on a hill, and write its files beside this script. It is no real place.

Ring streets circle a keep on the summit. A newer quarter of taller blocks lies below, and a ridge
hides some farms from both. After a storm, two masts still have fibre, and drones can go up from a
dozen yards.
"""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from numpy.typing import NDArray
from pyproj import Transformer
from rasterio.transform import from_origin
from shapely.affinity import rotate

FOLDER = Path(__file__).parent
CRS, SUMMIT_M = "EPSG:32632", np.array([700_000, 4_780_000])
WEST_M, NORTH_M, COLUMNS, ROWS, CELL_M = -1500, 1200, 320, 250, 10

TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)

RINGS_M = (70, 125, 180, 235, 290)
QUARTER_M, QUARTER_DEG, BLOCK_M = (620, -330), 20, 70
FARMS_M = ((-820, 330), (-900, 90), (-760, 560), (-870, -190), (-350, -620), (520, 520))

# What the storm adds: id, x, y, antenna height, demand, priority, and whether it has fibre.
STORM_SITES = (
    ("clinic", 330, -90, 12, 200, 1, "no"),
    ("waterworks", -700, -420, 8, 30, 2, "no"),
    ("fire-station", 470, -560, 10, 90, 2, "no"),
    ("exchange", 980, -520, 30, 0, None, "yes"),
    ("ridge-mast", -590, 60, 25, 0, None, "yes"),
)
YARDS_M = {
    "castle-court": (60, -90),  # in the no-fly zone, so the plan leaves it out
    "north-gate": (-20, 345),
    "west-gate": (-340, 40),
    "south-gate": (30, -345),
    "east-gate": (345, 90),
    "school": (400, -330),
    "car-park": (640, -330),
    "stadium": (900, -130),
    "depot": (700, -600),
    "vineyard": (420, 400),
    "quarry": (-470, -450),
    "dairy": (-960, 260),
}

Building = tuple[shapely.Polygon, float]
Site = tuple[str, float, float, float, float]  # id, x, y, antenna height, demand


def ground_m(x: NDArray, y: NDArray) -> NDArray:
    hill = 110 * np.exp(-(x**2 + y**2) / (2 * 300**2))
    ridge = 120 * np.exp(-((x + 590 - 0.2 * y) ** 2) / (2 * 110**2) - (y - 200) ** 2 / (2 * 520**2))
    knoll = 60 * np.exp(-((x - 800) ** 2 + (y - 650) ** 2) / (2 * 260**2))
    folds = 7 * np.sin(x / 130 + 2 * np.sin(y / 260)) * np.cos(y / 170)
    return 240 + 0.03 * y - 0.015 * x + hill + ridge + knoll + folds


def old_town(random: np.random.Generator) -> Iterator[Building]:
    """Terraces between the ring streets, which six lanes cut through."""
    yield shapely.box(-22, -22, 22, 22).difference(shapely.box(-10, -10, 10, 10)), 32
    for street_m in RINGS_M:
        for inner_m in (street_m - 24, street_m + 8):
            for lane in np.arange(6) * np.pi / 3:
                gap = 7 / inner_m
                angles = np.linspace(lane + gap, lane + np.pi / 3 - gap, inner_m // 30 + 2)
                for pair in pairwise(angles):
                    rays = np.column_stack([np.cos(pair), np.sin(pair)])
                    corners = [*rays * inner_m, *rays[::-1] * (inner_m + 16)]
                    if random.random() > street_m / 1500:
                        yield shapely.Polygon(corners), 3 * int(random.integers(2, 6))


def new_quarter(random: np.random.Generator) -> Iterator[Building]:
    """Blocks around courtyards, and a few towers."""
    for column, row in np.ndindex(7, 5):
        x, y = np.add(QUARTER_M, BLOCK_M * np.array([column - 3, row - 2]))
        block = shapely.box(x - 24, y - 24, x + 24, y + 24)
        core = block.buffer(-13)
        shape, storeys = (
            (core, 16) if random.random() < 0.15 else (block - core, random.integers(3, 8))
        )
        yield rotate(shape, QUARTER_DEG, QUARTER_M), 3 * int(storeys)


def farms() -> Iterator[Building]:
    for x, y in FARMS_M:
        yield rotate(shapely.box(x - 12, y - 7, x + 12, y + 7), x), 7
        yield rotate(shapely.box(x + 22, y + 10, x + 52, y + 24), y), 5


def sites(random: np.random.Generator) -> Iterator[Site]:
    """Poles in the streets, and one on each farmhouse, which the plan lifts to its roof."""
    for k in range(24):
        angle, street_m = k * 2.4, RINGS_M[1 + k % 4]
        demand_mbps = random.choice([60, 90, 120])
        yield f"old-{k + 1}", street_m * np.cos(angle), street_m * np.sin(angle), 6, demand_mbps
    for k, crossing in enumerate(random.choice(6 * 4, 14, replace=False)):
        at_m = np.add(QUARTER_M, BLOCK_M * np.subtract(divmod(crossing, 4), (2.5, 1.5)))
        pole = rotate(shapely.Point(at_m), QUARTER_DEG, QUARTER_M)
        yield f"new-{k + 1}", pole.x, pole.y, 8, random.choice([120, 150, 200])
    for k, (x, y) in enumerate(FARMS_M):
        yield f"farm-{k + 1}", x, y, 4, 50


def in_degrees(xy_m: NDArray) -> NDArray:
    return np.column_stack(TO_DEGREES.transform(*(xy_m + SUMMIT_M).T)).round(6)


def write_polygons(name: str, features: list[tuple[shapely.Polygon, dict]]) -> None:
    lines = [
        json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": shapely.transform(shape, in_degrees).__geo_interface__,
            },
            separators=(",", ":"),
        )
        for shape, properties in features
    ]
    text = '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"
    (FOLDER / name).write_text(text)


def write_terrain() -> None:
    """In whole decimetres, to keep the file small."""
    grid = from_origin(*(SUMMIT_M + np.array([WEST_M, NORTH_M])), CELL_M, CELL_M)
    rows, columns = np.mgrid[:ROWS, :COLUMNS] + 0.5
    decimetres = 10 * ground_m(WEST_M + CELL_M * columns, NORTH_M - CELL_M * rows)
    layout = ("GTiff", COLUMNS, ROWS, 1, CRS, grid, "int16")
    with rasterio.open(
        FOLDER / "terrain.tif", "w", *layout, compress="deflate", predictor=2
    ) as file:
        file.write(decimetres.round().astype("int16"), 1)
        file.scales, file.units = [0.1], ["m"]


def write_places(name: str, table: pd.DataFrame) -> None:
    """With degrees in place of x and y."""
    longitude, latitude = in_degrees(table[["x", "y"]].to_numpy(float)).T
    table = table.assign(x=latitude, y=longitude).rename(
        columns={"x": "latitude", "y": "longitude"}
    )
    table.to_csv(FOLDER / name, index=False)


def write_storm(town: pd.DataFrame) -> None:
    added = pd.DataFrame(STORM_SITES, columns=[*town, "priority", "fibre"])
    write_places("storm_sites.csv", pd.concat([added, town]).astype({"priority": "Int64"}))
    yards = [(name, x, y, 120) for name, (x, y) in YARDS_M.items()]
    write_places("yards.csv", pd.DataFrame(yards, columns=["id", "x", "y", "altitude_m"]))


def main() -> None:
    random = np.random.default_rng(1)
    write_terrain()
    buildings = [*old_town(random), *new_quarter(random), *farms()]
    write_polygons("buildings.geojson", [(shape, {"height": h}) for shape, h in buildings])
    write_polygons("no_fly.geojson", [(shapely.Point(0, 0).buffer(150, 8), {"name": "The keep"})])
    table = pd.DataFrame(sites(random), columns=["id", "x", "y", "height_m", "demand_mbps"])
    write_places("sites.csv", table)
    write_storm(table)


if __name__ == "__main__":
    main()
