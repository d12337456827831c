"""Named coordinate systems, brought to WGS 84."""

from math import isclose
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.positions.reading import Reading, quoted

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"


def find_crs(name: str, reading: Reading) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    remedy = f"Set {reading.kind}.crs to a code such as EPSG:2154."
    try:
        crs = CRS.from_user_input(name)
    except CRSError as error:
        raise SkyhaulError(f"the coordinate system {quoted(name)} is unknown. {remedy}") from error
    if not (crs.is_projected or crs.is_geographic):
        raise SkyhaulError(f"{quoted(name)} ({crs.name}) is not a system for maps. {remedy}")
    return crs


def in_own_unit(units_m: dict[str, float], crs: "CRS") -> dict[str, float]:
    """Restate lengths in the unit of a projected system. Its kind of foot is the one meant."""
    own_m = crs.axis_info[0].unit_conversion_factor
    return {
        unit: 1.0 if isclose(size_m, own_m, rel_tol=1e-5) else size_m / own_m
        for unit, size_m in units_m.items()
    }


def to_wgs84(points: pd.DataFrame, crs: "CRS", reading: Reading) -> pd.DataFrame:
    """Turn x and y into longitude and latitude, under the same names."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError as error:
        raise SkyhaulError(
            f"{crs.name} cannot be turned into WGS 84. Check {reading.kind}.crs."
        ) from error
    x, y = np.array(transformer.transform(points.x.tolist(), points.y.tolist()))
    degrees = points.assign(x=x, y=y)
    if crs.area_of_use and within(degrees, crs.area_of_use.bounds).mean() < 0.5:
        reading.note(
            f"Most positions lie outside the area that {crs.name} is meant for. Check "
            f"{reading.kind}.crs, and set {reading.kind}.swap_axes=true if x holds the northings."
        )
    return degrees


def within(points: pd.DataFrame, box: tuple[float, float, float, float]) -> pd.Series:
    """Which points lie in the box. Where west exceeds east, it crosses the date line."""
    west, south, east, north = box
    across = (
        points.x.between(west, east) if west <= east else (points.x >= west) | (points.x <= east)
    )
    return across & points.y.between(south, north)
