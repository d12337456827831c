"""From cells to points: in WGS 84 degrees, or in plain metres."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from skyhaul.config.position_file import PLAIN_METRES
from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import in_english
from skyhaul.positions.cells import Cells
from skyhaul.positions.crs import WGS84, find_crs, in_own_unit, is_utm, row_systems, to_wgs84
from skyhaul.positions.finding import GRID, POSITION_ROLES
from skyhaul.positions.headers import LENGTHS_M, plain, unit_of, words
from skyhaul.positions.numbers import is_blank
from skyhaul.positions.reading import Reading, quoted
from skyhaul.positions.sheet import GEOMETRY, Sheet

if TYPE_CHECKING:
    from pyproj import CRS

_DEGREE_PAIRS = re.compile("lat|gps|geopoint")
_TOTAL = re.compile(r"|(grand)?(total|sum|gesamt|somme|razem)\w{0,3}")
_X_FIRST = ("lon", "lng", "xy")
_SAMPLE_ROWS = 1000
_LARGEST_GRID_M = 1e8  # beyond any map grid's false easting


def locate(cells: Cells, sheet: Sheet, reading: Reading) -> tuple[pd.DataFrame, bool]:
    """Return x (east) and y (north) of the valid rows, and whether they are degrees."""
    systems = None if reading.source.crs else row_systems(cells, reading)
    crs = (
        _system(cells, sheet.crs, reading)
        if systems is None
        else find_crs(systems.mode()[0], reading)
    )
    in_degrees = crs is not None and crs.is_geographic
    x_first = not in_degrees or _is_x_first(cells, reading)
    _note_source(cells, crs, x_first, reading)
    cells = cells.as_xy(x_first, reading.source.swap_axes)
    points = _angles(cells, reading) if in_degrees else _lengths(cells, crs, reading)
    faults = _written_faults(cells, points)
    if crs is not None:
        faults["Position 0,0, which stands for an unknown one,"] = (points == 0).all(axis=1)
        if systems is not None and systems.nunique() > 1:
            groups = points.groupby(systems)
            moved = [to_wgs84(own, find_crs(str(name), reading), reading) for name, own in groups]
            points = pd.concat(moved).reindex(points.index)
        elif not crs.equals(WGS84, ignore_axis_order=True):
            points = to_wgs84(points, crs, reading)
        possible = (points.x.abs() <= 180) & (points.y.abs() <= 90)
    else:
        _require_true_metres(points, cells, sheet, reading)
        possible = (points.abs() <= _LARGEST_GRID_M).all(axis=1)
    faults["An impossible position"] = ~possible
    return points[_valid(faults, cells, reading)], crs is not None


def _system(cells: Cells, declared: str | None, reading: Reading) -> "CRS | None":
    """The system of the chosen columns, or None for plain metres."""
    name, headers = reading.source.crs, cells.headers
    if headers.get("x") == GEOMETRY[0] or (
        "position" in headers and not _DEGREE_PAIRS.search(plain(headers["position"]))
    ):
        name = name or declared or WGS84
    elif "x" not in headers:
        if name and (name == PLAIN_METRES or not find_crs(name, reading).is_geographic):
            reading.note(
                f"{reading.kind}.crs was not used, because the file has degrees. To use other "
                f"columns, name them with {reading.keys(*GRID)}."
            )
            name = None
        name = name or WGS84
    return find_crs(name, reading) if name and name != PLAIN_METRES else None


def _is_x_first(cells: Cells, reading: Reading) -> bool:
    """Latitude comes first unless the header says otherwise, but arrays have no such custom."""
    header = cells.headers.get("position", "")
    axes = (word for word in words(header) if word.startswith((*_X_FIRST, "lat")))
    if (first := next(axes, "")) or not header or _DEGREE_PAIRS.search(plain(header)):
        return first.startswith(_X_FIRST)
    sample = cells.only(cells.text.index[:_SAMPLE_ROWS])
    arrays = sample.text["position"].str.match(r"\[[\d\s.,-]+\]")
    if not arrays.any() or reading.source.swap_axes or reading.source.columns.position:
        return False
    ahead, behind = (sample.as_xy(True, False).angles_deg(axis).abs().median() for axis in "xy")
    if max(ahead, behind) <= 90:
        raise SkyhaulError(
            f"nothing gives the order of {quoted(sample.text['position'][arrays].iloc[0])}. Set "
            f"{reading.kind}.swap_axes=true if longitude is first, as in GeoJSON, or "
            f"{reading.keys('position')}={quoted(header)} if latitude is."
        )
    return bool(ahead > 90)


def _note_source(cells: Cells, crs: "CRS | None", x_first: bool, reading: Reading) -> None:
    roles = [role for role in cells.headers if role in POSITION_ROLES]
    source = " and ".join(quoted(cells.headers[role]) for role in roles)
    if cells.headers.get("x") == GEOMETRY[0]:
        source = "the geometry"
    sentence = f"Positions come from {source}, in {crs.name if crs else 'plain metres'}"
    if reading.source.swap_axes:
        sentence += ", with the axes exchanged"
    elif "position" in roles:
        sentence += (
            f", with {'east' if x_first else 'latitude'} first where a cell does not say; "
            f"{reading.kind}.swap_axes=true exchanges them"
        )
    reading.note(f"{sentence}.")


def _angles(cells: Cells, reading: Reading) -> pd.DataFrame:
    y = cells.angles_deg("y")
    x = _longitudes(cells, y, reading)
    read = x.notna() & y.notna()
    if (y.abs().between(90, 180, "right") & (x.abs() <= 90)).sum() > read.sum() / 2:
        raise SkyhaulError(
            "most latitudes are beyond 90 degrees, so the axes seem to be swapped. Set "
            f"{reading.kind}.swap_axes={str(not reading.source.swap_axes).lower()}."
        )
    if (np.maximum(x.abs(), y.abs()) > 360).sum() > read.sum() / 2:
        raise SkyhaulError(
            f"most positions, such as {quoted(cells.positions(x.index[read]).iloc[0])}, are too "
            f"large to be degrees. If they are projected, set {reading.kind}.crs to their system "
            f"or to metres, and name any separate columns with {reading.keys(*GRID)}."
        )
    if not (x < 0).any() and (x > 170).sum() > read.sum() / 2:  # counted from 0 to 360
        x = x.mask(x.between(180, 360, "right"), x - 360)
    return pd.DataFrame({"x": x, "y": y})


def _longitudes(cells: Cells, latitudes: pd.Series, reading: Reading) -> pd.Series:
    """Settle the letter O by the other letters, the header's language, or else the region."""
    x = cells.angles_deg("x")
    if x.notna().all():
        return x
    letters = cells.text["x"].map(in_english).str.upper().str.extract("([EWO])(?!G)")[0]
    if not (letters == "O").any() or letters.isna().mean() > 0.5:  # a zero, mistyped
        return x
    x, header = cells.angles_deg("x", with_o=True), plain(cells.headers["x"])
    east = (letters == "W").any() or bool(re.search("lae?nge|lengte|koordinat", header))
    west = letters.eq("E").any() or bool(re.search("longitud(?!e)|coord[eo]", header))
    if east == west and latitudes.between(45.5, 55.5).any() and x.abs().between(2.5, 17.5).any():
        raise SkyhaulError(
            f"the O in {reading.example(cells.text['x'][letters == 'O'])}, could be Ost (east) or "
            "Ouest (west). Replace it with E or W."
        )
    reading.note(f"The letter O was read as {'east' if east and not west else 'west'}.")
    return x.mask(letters == "O", -x) if east and not west else x


def _require_true_metres(
    points: pd.DataFrame, cells: Cells, sheet: Sheet, reading: Reading
) -> None:
    """Web Mercator's metres are stretched by the latitude: by half, in Paris."""
    x, y = points.median()
    bare = not re.search("east|rechts|utm", plain(cells.headers["x"]))
    bare &= not (reading.source.crs or unit_of(cells.headers["x"], LENGTHS_M))
    if bare and 1.5e6 < max(abs(x), abs(y)) < 2.004e7 and (sheet.from_arcgis or not is_utm(x, y)):
        key = f"{reading.kind}.crs"
        raise SkyhaulError(
            f"positions such as {x:.0f}, {y:.0f} could be Web Mercator, whose metres are not true "
            f"ones. Set {key}=EPSG:3857 if they are, or else their own system, or {key}=metres."
        )


def _lengths(cells: Cells, crs: "CRS | None", reading: Reading) -> pd.DataFrame:
    units = in_own_unit(LENGTHS_M, crs) if crs else LENGTHS_M
    stated = [unit_of(cells.headers[axis], units) for axis in "xy"]
    key = f"{reading.kind}.crs"
    if reading.source.crs != PLAIN_METRES and not any(stated):
        if _look_like_degrees(cells):
            raise SkyhaulError(
                f"{quoted(cells.headers['x'])} and {quoted(cells.headers['y'])} are small enough "
                f"to be degrees. Set {key}={WGS84} if they are longitude and latitude, or "
                f"{key}={PLAIN_METRES} if they are metres."
            )
        if not crs:
            reading.note(
                "The headers name no unit, so metres were assumed. For feet or a map projection, "
                f"set {key}, such as EPSG:2263, or EPSG:3857 for a web map's stretched metres."
            )
    return pd.DataFrame({axis: cells.numbers(axis, units, reading) for axis in "xy"})


def _look_like_degrees(cells: Cells) -> bool:
    sample = cells.only(cells.text.index[:_SAMPLE_ROWS])
    sizes = pd.DataFrame({axis: sample.angles_deg(axis).abs() for axis in "xy"}).dropna()
    small = sizes[(sizes.max(axis=1) <= 180) & (sizes.min(axis=1) <= 90)]
    return len(small) > len(sizes) / 2 and bool((small % 1 > 0).any(axis=None))


def _written_faults(cells: Cells, points: pd.DataFrame) -> dict[str, pd.Series]:
    unread, too_long = points.isna().any(axis=1), cells.text.surplus > 0
    blank = cells.positions(points.index[unread]).map(lambda text: all(map(is_blank, text.split())))
    return {
        "More cells than headers, as from a separator that is not in quotes,": too_long,
        "No position": blank.reindex(points.index, fill_value=False).astype(bool),
        "An incomplete or unreadable position": unread,
        "The total of the rows above": _is_total(cells, points),
    }


def _is_total(cells: Cells, points: pd.DataFrame) -> pd.Series:
    """A spreadsheet's last row, by its sums and its label: either alone could be a real site."""
    label = plain(cells.text["id"].iloc[-1]) if "id" in cells.text else "unknown"
    sums = len(points) > 2 and np.allclose(points.iloc[:-1].sum(), points.iloc[-1], rtol=1e-4)
    is_last = points.index.to_series() == points.index[-1]
    return is_last & bool(sums and _TOTAL.fullmatch(label))


def _valid(faults: dict[str, pd.Series], cells: Cells, reading: Reading) -> pd.Series:
    """Report each row under its first fault, and return which rows have none."""
    valid, findings = pd.Series(True, index=cells.text.index), []
    for fault, faulty in faults.items():
        if len(rows := valid.index[valid & faulty]):
            shown = cells.positions(rows[:1]).iloc[0]
            example = f", such as {quoted(shown)}" if shown else ""
            findings.append(f"{fault} in {reading.rows(rows)}{example}")
        valid &= ~faulty
    if not valid.any():
        raise SkyhaulError(
            f"no position is usable. {'. '.join(findings)}. Mend the file, or check "
            f"{reading.kind}.columns, {reading.kind}.crs and {reading.kind}.swap_axes."
        )
    choices = {"drop": "leaves them out", "refuse": "stops instead"}
    if findings and reading.source.invalid_rows == "refuse":
        findings = [". ".join(findings)]
    for finding in findings:
        reading.settle(finding, "invalid_rows", "dropped", choices)
    if len(short := valid.index[valid & (cells.text.surplus < 0)]):
        reading.note(f"Fewer cells than headers in {reading.rows(short)}: the last count as blank.")
    return valid
