"""Surface files of a test's own making, and the surfaces that skyhaul reads from them."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from pyproj import Transformer
from rasterio.transform import Affine

from skyhaul.config.settings import Settings
from skyhaul.positions.read import read_sites
from skyhaul.surface.stage import build_surface, surface_of

UTM = "EPSG:32633"
BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
sys.path.append(str(BENCHMARKS))  # for the audit's parts, as when it is run
AUDIT = runpy.run_path(str(BENCHMARKS / "audit.py"))


def save(path, values, transform, crs=None, driver="GTiff", nodata=None, **band):
    values = np.asarray(values, getattr(values, "dtype", "float32"))
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    layout = (driver, width, height, count, crs, transform, values.dtype, nodata)
    with rasterio.open(path, "w", *layout) as raster:
        raster.write(values)
        for name, value in band.items():
            setattr(raster, name, [value])
    return path


def north_up(west, north, cell):
    return Affine(cell, 0, west, 0, -cell, north)


def save_geojson(path, shapes, properties=None, **members):
    features = [
        {"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(shape)}
        for shape, own in zip(shapes, properties or [{"height": 20}] * len(shapes), strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def save_layer(path, shapes, heights, crs, **options):
    columns = [np.asarray(heights, float)], ["height"]
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, wkb, *columns, geometry_type="Polygon", crs=crs, **options)
    return path


def settings_of(folder, sites, header="x_m,y_m", more=None, **surface):
    (folder / "sites.csv").write_text("\n".join([header, *(f"{a},{b}" for a, b in sites)]))
    given = {"sites": {"file": folder / "sites.csv", "outliers": "keep"}, "surface": surface}
    return Settings.model_validate(given | (more or {}))


def in_metres(folder, sites=((0, 0), (1000, 0)), **surface):
    """The surface for sites on a plain grid, and its notes."""
    dataset = build_surface(settings_of(folder, sites, **surface))
    return surface_of(dataset), dataset.notes


class Place:
    """Somewhere on the earth, with sites at the corners of a square around it."""

    def __init__(self, folder, latitude=61.3, longitude=17.2, half_m=400):
        self.folder, self.half_m = folder, half_m
        self.own = f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84"
        self.corners_m = half_m * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], float)

    def project(self, crs, xy_m):
        shift = Transformer.from_crs(self.own, crs, always_xy=True)
        return np.stack(shift.transform(*np.moveaxis(np.asarray(xy_m, float), -1, 0)), axis=-1)

    def shapes(self, crs, shapes):
        return shapely.transform(shapes, lambda xy_m: self.project(crs, xy_m))

    def grid(self, crs, cell, size, turn=0, flip=1):
        centre = Affine.translation(*self.project(crs, (0, 0))) @ Affine.rotation(turn)
        return centre @ Affine.scale(cell, -cell * flip) @ Affine.translation(-size / 2, -size / 2)

    def centres_m(self, crs, transform, size):
        back = Transformer.from_crs(crs, self.own, always_xy=True)
        return back.transform(*(transform @ tuple(np.indices((size, size))[::-1] + 0.5)))

    def settings(self, **surface):
        degrees = self.project(4326, self.corners_m)
        return settings_of(self.folder, degrees, "longitude,latitude", **surface)

    def read(self, **surface):
        settings = self.settings(**surface)
        dataset, self.frame = build_surface(settings), read_sites(settings.sites).frame
        self.notes = dataset.notes
        return surface_of(dataset)

    def in_plan(self, xy_m):
        longitude, latitude = np.moveaxis(self.project(4326, xy_m), -1, 0)
        return np.stack(self.frame.to_metres(latitude, longitude), axis=-1)
