"""Named coordinate systems, brought to WGS 84."""

import re
from math import isclose
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import hemisphere
from skyhaul.positions.cells import Cells
from skyhaul.positions.headers import plain
from skyhaul.positions.pairs import srid_of
from skyhaul.positions.reading import Reading, quoted

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
_UTM_ZONE = re.compile(r"(?:UTM|ZONE| )*0?([1-9]|[1-5]\d|60)(?:\.0)? ?([A-Z]{3,5}|[C-X]?)(?:$| )")
_BAND_S_M = (3.54e6, 4.44e6)  # the northings from 32° to 40° north


def row_systems(cells: Cells, reading: Reading) -> pd.Series | None:
    """The system of each row, where its geometry or a column of UTM zones or EPSG codes says."""
    text, header = cells.text, plain(cells.headers.get("system", ""))
    if "position" in text and (systems := text["position"].map(srid_of)).notna().any():
        return systems
    if header.startswith(("epsg", "srid")):
        systems = "EPSG:" + text["system"].str.extract(r"(\d{4,5})", expand=False)
        return systems if systems.notna().any() else None
    if not header or "x" not in text:
        return None
    x, y = (cells.numbers(axis, {}, reading) for axis in "xy")
    written = (text["system"] + " " + text.get("side", "")).str.upper()
    zones = [_UTM_ZONE.match(cell) for cell in written]
    # A bare 'zone' of bare numbers is as likely a district.
    meant = not re.fullmatch("zon[ea]", header) or "east" in plain(cells.headers["x"])
    zoned = sum(bool(zone and (meant or zone[2])) for zone in zones)
    if zoned <= len(zones) / 2 or not is_utm(x.median(), y.median()):
        return None
    codes = [zone and _utm_code(zone, y_m, reading) for zone, y_m in zip(zones, y, strict=True)]
    return pd.Series(codes, text.index)


def is_utm(x_m: float, y_m: float) -> bool:
    return 1e5 < x_m < 9e5 and 0 <= y_m < 1e7


def _utm_code(zone: re.Match[str], northing_m: float, reading: Reading) -> str:
    """Bands C to M are south of the equator. S is the south, or else a band of the north."""
    number, band = int(zone[1]), zone[2]
    side = "NS"[band < "N"] if len(band) == 1 else hemisphere(band)
    if band == "S" and not _BAND_S_M[0] < northing_m < _BAND_S_M[1]:
        side = "S"
    elif band == "S" and 18 <= number <= 21:  # Patagonia has such northings too
        side = ""
    if side not in ("N", "S"):
        raise SkyhaulError(
            f"the UTM zone {quoted(zone[0])} could be in either hemisphere. Set {reading.kind}.crs "
            f"to EPSG:{32600 + number} for the north, or EPSG:{32700 + number} for the south."
        )
    return f"EPSG:{(32600 if side == 'N' else 32700) + number}"


def find_crs(name: str, reading: Reading) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    keep_offline()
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


def keep_offline() -> None:
    """conda turns on PROJ's download of datum grids, and a mere look at a system can start one."""
    from pyproj import network

    network.set_network_enabled(False)


def offline_transformer(source: "CRS | str", target: "CRS | str") -> "Transformer":
    """With east first in both systems. Raises pyproj's `ProjError` if there is no way between."""
    from pyproj import Transformer

    keep_offline()
    return Transformer.from_crs(source, target, always_xy=True)


def to_wgs84(points: pd.DataFrame, crs: "CRS", reading: Reading) -> pd.DataFrame:
    """Turn x and y into longitude and latitude, under the same names."""
    from pyproj.exceptions import ProjError

    try:
        transformer = offline_transformer(crs, WGS84)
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
