"""No-fly zones: polygons, with any floor and ceiling that their properties give.

A limit is `GND`, `FL95`, or a number with `m` or `ft` and then `AGL` or `AMSL`. The unit may end
the property's name. What is not stated is read in the way that forbids the most.
"""

import re
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer

_FOOT_M = 0.3048
_FLOOR, _CEILING = r"(floor|lower)(_?limit)?(_m|_ft)?", r"(ceiling|upper)(_?limit)?(_m|_ft)?"


def in_zones(path: Path, hubs: np.ndarray, ground_m: np.ndarray | None) -> np.ndarray:
    """For rows of longitude, latitude and altitude. `ground_m` is None with no terrain.

    Raises ValueError for a file that holds more than polygons, or that GDAL cannot read.
    """
    try:
        about, _, wkb, columns = pyogrio.raw.read(path)
    except pyogrio.errors.DataSourceError as error:
        raise ValueError("GDAL cannot read it") from error
    outlines = shapely.from_wkb(wkb)
    if (shapely.get_dimensions(outlines) != 2).any():
        raise ValueError("not all its zones are polygons")
    xy = Transformer.from_crs(4326, about["crs"], always_xy=True).transform(*hubs[:, :2].T)
    inside = np.zeros(len(hubs), bool)
    for k, outline in enumerate(shapely.make_valid(outlines)):
        said = {name: column[k] for name, column in zip(about["fields"], columns, strict=True)}
        floor_m = np.min(_readings_m(said, _FLOOR, -np.inf, ground_m), axis=0)
        ceiling_m = np.max(_readings_m(said, _CEILING, np.inf, ground_m), axis=0)
        between = (floor_m <= hubs[:, 2]) & (hubs[:, 2] <= ceiling_m)
        inside |= shapely.intersects_xy(outline, *xy) & between
    return inside


def _readings_m(said: dict, pattern: str, unknown_m: float, ground_m: np.ndarray | None) -> list:
    """Each height above the hubs' ground that a limit could mean."""
    name = next((name for name in said if re.fullmatch(pattern, name.lower())), None)
    text = "" if name is None else str(said[name]).lower()
    number = re.search(r"-?\d+(\.\d+)?", text)
    if name is None or number is None:
        return [unknown_m]
    height = float(number[0])
    if text.startswith("fl"):
        heights_m, text = [100 * height * _FOOT_M], "amsl"
    elif "ft" in text or name.lower().endswith("_ft"):
        heights_m = [height * _FOOT_M]
    elif re.search(r"\d *m\b", text) or name.lower().endswith("_m"):
        heights_m = [height]
    else:
        heights_m = [height, height * _FOOT_M]
    readings = []
    for height_m in heights_m:
        if "msl" not in text:
            readings.append(height_m)
        if "agl" not in text:
            readings.append(unknown_m if ground_m is None else height_m - ground_m)
    return list(np.broadcast_arrays(*readings))
