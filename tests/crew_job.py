"""A small job with priorities, gateways, bands, candidates, a zone and hostile names.

Places are metres east and north of one point on flat ground, 200 m above the sea.
"""

import json

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer

HOSTILE_SITE = "</script><img src=x onerror=alert(1)>"
HOSTILE_HUB = "<b>&\"'$x"
HOSTILE_ZONE = "<svg onload=alert(1)>]]>"
CRS, EAST_M, NORTH_M = "EPSG:32631", 500_000, 5_000_000
WALL_M = 26.0  # from 40 to 50 m east of `tight`, under its link
ZONE = {"floor": "150 m AGL", "ceiling": "900 m AMSL"}

SITES = pd.DataFrame(
    [
        ("exchange", 0, -450, "yes", None),
        ("clinic", 250, 300, "", 1),
        ("p2", -150, 200, "", None),
        ("p10", -420, -220, "", 2),
        ("p9", -130, -140, "", None),
        (HOSTILE_SITE, 450, -120, "", None),
        ("twin-a", 380, 210, "", None),
        ("twin-b", 380, 210, "", None),
        ("tight", -500, 0, "", None),
        ("hidden", 600, -400, "", None),
    ],
    columns=["id", "east_m", "north_m", "fibre", "priority"],
)
HUBS = pd.DataFrame(
    [("h2", -300, 0, 110, 1), (HOSTILE_HUB, 300, 0, 110, 2), ("h10", 200, 420, 100, 1)],
    columns=["id", "east_m", "north_m", "altitude_m", "band"],
)
YARDS = pd.DataFrame(
    [("quarry", -450, 400, 100), ("depot", 150, -300, 100)],
    columns=["id", "east_m", "north_m", "altitude_m"],
)


def degrees(east_m, north_m):
    """Longitude and latitude."""
    to_degrees = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    return to_degrees.transform(np.add(east_m, EAST_M), np.add(north_m, NORTH_M))


def write_job(folder):
    """Write its files, and return the sites' path and the settings."""
    tables = {"sites": SITES.assign(demand_mbps=50), "hubs": HUBS, "yards": YARDS}
    for name, table in tables.items():
        longitude, latitude = degrees(table.east_m.to_numpy(), table.north_m.to_numpy())
        table = table.drop(columns=["east_m", "north_m"])
        table.assign(lat=latitude, lon=longitude).to_csv(folder / f"{name}.csv", index=False)
    settings = {
        "preset": "drone_28ghz",
        "sites.columns": {"priority": "priority", "gateway": "fibre"},
        "hubs": {"keep": str(folder / "hubs.csv"), "candidates": str(folder / "yards.csv")},
        "hubs.count": len(HUBS),
        "channel.bands": 2,
        "surface": {**_write_rasters(folder), "no_fly": _write_zone(folder)},
        "stress.draws": 20,
        "figures.dpi": 40,
    }
    return folder / "sites.csv", settings


def _write_rasters(folder):
    east_m, north_m = np.meshgrid(np.arange(-795, 800, 10), np.arange(795, -800, -10))
    buildings_m = np.where((east_m == -455) & (abs(north_m) < 50), WALL_M, 0.0)
    from_hidden_m = np.maximum(abs(east_m - 600), abs(north_m + 400))
    buildings_m[from_hidden_m == 25] = 60  # a courtyard
    corner = rasterio.Affine(10, 0, EAST_M - 800, 0, -10, NORTH_M + 800)
    paths = {}
    for layer, cells in (("terrain", np.full_like(buildings_m, 200)), ("buildings", buildings_m)):
        paths[layer] = str(folder / f"{layer}.tif")
        with rasterio.open(paths[layer], "w", "GTiff", 160, 160, 1, CRS, corner, "float32") as file:
            file.write(cells, 1)
    return paths


def _write_zone(folder):
    """A square with a square hole."""
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    rings_m = [half_m * square + (-200, 380) for half_m in (110, 30)]
    shape = {
        "type": "Polygon",
        "coordinates": [np.transpose(degrees(*r.T)).tolist() for r in rings_m],
    }
    zone = {"type": "Feature", "geometry": shape, "properties": {"name": HOSTILE_ZONE, **ZONE}}
    path = folder / "zone.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [zone]}))
    return str(path)
