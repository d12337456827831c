"""Read a file of sites or hubs: format, columns, coordinates, doubtful rows, frame."""

from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul.config.position_file import PLAIN_METRES, PositionFile
from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.positions.attributes import check_spelling, read_amounts, read_ids
from skyhaul.positions.columns import take_cells
from skyhaul.positions.coordinates import locate
from skyhaul.positions.doubtful import (
    first_rows,
    select_box,
    settle_outliers,
    settle_repeated_positions,
)
from skyhaul.positions.formats.detect import open_sheet
from skyhaul.positions.frame import FLAT_RADIUS_M, Frame
from skyhaul.positions.labels import read_label
from skyhaul.positions.reading import Reading, quoted

_COLUMNS = ["id", "x_m", "y_m", "latitude", "longitude", "demand_mbps", "height_m", "altitude_m"]
_COLUMNS += ["priority", "gateway", "band"]


class Heights(IntEnum):
    """What becomes of a column of antenna heights."""

    IGNORED = 0
    NEEDED = 1
    IF_READABLE = 2  # one that is not is left out, with a note


@dataclass(frozen=True)
class Positions:
    """A file as it was understood.

    `table` has a line for each site or hub: id, x_m and y_m; latitude and longitude where there
    is a `frame`; and demand_mbps, height_m, altitude_m, priority, gateway or band where they were
    read, with NaN for blank cells. `rows` has a line for each row of the file that was kept, merged
    or not: its id, its `site` (an index into `table`), and any demand_mbps. `notes` are for the
    user, and `unused` repeats those on columns that were not read. `left_out` names the rows that
    were not kept, if any, as in "2 rows (4, 9)".
    """

    table: pd.DataFrame
    frame: Frame | None
    notes: tuple[str, ...]
    rows: pd.DataFrame
    left_out: str
    unused: tuple[str, ...] = ()


def read_sites(source: PositionFile, heights: Heights = Heights.IGNORED) -> Positions:
    """Read sites, and centre a frame on them if they are geographic.

    Raises `SkyhaulError` for a file that cannot be read, or that can be read in two ways.
    """
    if heights == Heights.IF_READABLE:
        return _with_any_heights(source)
    amounts = ("demand_mbps", "height_m") if heights == Heights.NEEDED else ("demand_mbps",)
    reading = Reading("sites", source, amounts, ("priority", "gateway"))
    with naming(source.file or reading.kind):
        table = _read_table(reading, prefer_grid=False)
    frame = Frame.around(table.latitude, table.longitude) if "latitude" in table else None
    if frame:
        reading.note(
            f"x_m and y_m are metres east and north of latitude {frame.latitude}, longitude "
            f"{frame.longitude}."
        )
    return _positions(table, frame, reading)


def _with_any_heights(source: PositionFile) -> Positions:
    try:
        return read_sites(source, Heights.NEEDED)
    except SkyhaulError as error:
        sites = read_sites(source)  # any other fault is raised again
        note = f"The heights were not used, so the sites are on the ground: {error}"
        return replace(sites, notes=(*sites.notes, note), unused=(*sites.unused, note))


def read_hubs(
    source: PositionFile, sites: Positions | None, bands: int = 1, id_letter: str = "h"
) -> Positions:
    """Read hubs into the frame of `sites`. None stands for generated sites, in metres."""
    if source.repeated_positions == "merge":
        raise SkyhaulError(
            "hubs.repeated_positions: only sites can be merged. Choose keep, drop or refuse."
        )
    reading = Reading("hubs", source, ("altitude_m",), ("band",) if bands > 1 else (), id_letter)
    frame = sites.frame if sites else None
    with naming(source.file or reading.kind):
        table = _read_table(reading, prefer_grid=frame is None)
        _require_same_frame(table, frame, source)
        if "band" in table and (beyond := table.band > bands).any():
            raise SkyhaulError(
                f"channel.bands is {bands}, but the band is higher in"
                f" {reading.rows(table.index[beyond])}."
            )
        hubs = _positions(table, frame, reading)
        if sites:
            _require_near(hubs.table, sites.table)
    return hubs


def require_flat(sites: Positions) -> None:
    """Refuse geographic sites that spread too wide for a flat frame."""
    radius_m = np.hypot(sites.table.x_m, sites.table.y_m).max()
    if sites.frame and radius_m > FLAT_RADIUS_M:
        raise SkyhaulError(
            f"The sites reach {radius_m / 1000:,.0f} km from their centre, which is too wide: "
            f"past {FLAT_RADIUS_M // 1000} km, a flat frame distorts distances. Plan one region at "
            "a time, by a box of [west, south, east, north] in degrees. The busiest is "
            f"sites.bounds={_busiest_box(sites.table)}"
        )


def _busiest_box(table: pd.DataFrame) -> str:
    """A box of about 220 km a side, around the square degree with the most sites."""
    degrees = table[["latitude", "longitude"]]
    squares = degrees // 1
    in_busiest = (squares.to_numpy() == squares.value_counts().idxmax()).all(axis=1)
    latitude, longitude = degrees[in_busiest].median()
    half_width = min(1 / np.cos(np.radians(latitude)), 60)
    west, east = ((longitude + side * half_width + 180) % 360 - 180 for side in (-1, 1))
    return f"[{west:.2f},{max(latitude - 1, -90):.2f},{east:.2f},{min(latitude + 1, 90):.2f}]"


def _read_table(reading: Reading, prefer_grid: bool) -> pd.DataFrame:
    """The rows to keep, with latitude and longitude or else with x_m and y_m."""
    if not reading.source.file:
        raise SkyhaulError(f"there is no file to read. Set {reading.kind}.file.")
    sheet = open_sheet(Path(reading.source.file).expanduser(), reading)
    reading.row_word = sheet.row_word
    cells = take_cells(sheet, reading, prefer_grid)
    found = counted(len(cells.text), sheet.row_word)
    form = f"{sheet.form}, table {quoted(sheet.title)}" if sheet.title else sheet.form
    reading.note(f"Read {found} from {reading.source.file} ({form}).")

    points, geographic = locate(cells, sheet, reading)
    points = select_box(points, geographic, reading)
    points = settle_outliers(points, geographic, reading)
    points = settle_repeated_positions(points, reading)
    ids = read_ids(cells, points.index, reading)
    if sheet.guessed_encoding:
        check_spelling(ids, sheet.guessed_encoding, reading)

    names = ["longitude", "latitude"] if geographic else ["x_m", "y_m"]
    table = points.loc[ids.index].set_axis(names, axis=1).assign(id=ids.astype(str))
    for role in reading.amounts:
        if (amounts := read_amounts(cells.only(ids.index), role, reading)) is not None:
            table[role] = amounts
    for role in reading.labels:
        if role in cells.headers:
            table[role] = read_label(cells.only(ids.index), role, reading)
    if len(table) < len(cells.text):
        reading.note(f"Kept {len(table):,} of the {found}.")
        reading.left_out = reading.rows(cells.text.index.difference(table.index))
    return table


def _positions(table: pd.DataFrame, frame: Frame | None, reading: Reading) -> Positions:
    if frame and "latitude" in table:
        table["x_m"], table["y_m"] = frame.to_metres(table.latitude, table.longitude)
    elif frame:
        table["latitude"], table["longitude"] = frame.to_degrees(table.x_m, table.y_m)
    table = table.filter(_COLUMNS).reset_index(drop=True)
    rows = table.filter(["id", "demand_mbps"])
    site = table.index.to_numpy()
    if reading.source.repeated_positions == "merge":
        site, _ = pd.factorize(first_rows(table[["x_m", "y_m"]]))
        table = _merged(table, site)
    rows.insert(1, "site", site)
    notes = (*reading.notes, *reading.unused)
    return Positions(table, frame, notes, rows, reading.left_out, tuple(reading.unused))


def _merged(table: pd.DataFrame, site: np.ndarray) -> pd.DataFrame:
    """Each site's first row, with its whole demand, greatest height and highest priority."""
    sectors = table.groupby(site)
    merged = sectors.first()
    if "demand_mbps" in table:
        merged["demand_mbps"] = sectors.demand_mbps.sum(min_count=1)
    if "height_m" in table:
        merged["height_m"] = sectors.height_m.max()
    if "priority" in table:
        merged["priority"] = sectors.priority.min()
    if "gateway" in table:
        merged["gateway"] = sectors.gateway.any()
    return merged.reset_index(drop=True)


def _require_same_frame(hubs: pd.DataFrame, frame: Frame | None, source: PositionFile) -> None:
    if "latitude" in hubs and not frame:
        raise SkyhaulError(
            "the hubs are geographic, but the sites are in plain metres, with no place on the "
            "Earth. Give the hubs x_m and y_m, or give the sites degrees or a sites.crs."
        )
    if "latitude" not in hubs and frame and source.crs != PLAIN_METRES:
        raise SkyhaulError(
            "the hubs are in plain metres, but the sites are geographic. Give the hubs latitude "
            f"and longitude, or name their system with hubs.crs; hubs.crs={PLAIN_METRES} means "
            "the frame that `skyhaul sites` prints."
        )


def _require_near(hubs: pd.DataFrame, sites: pd.DataFrame) -> None:
    site_xy_m, hub_xy_m = sites[["x_m", "y_m"]], hubs[["x_m", "y_m"]]
    outside_m = hub_xy_m - hub_xy_m.clip(site_xy_m.min(), site_xy_m.max(), axis=1)
    gap_m = np.hypot(outside_m.x_m, outside_m.y_m).min()
    if gap_m > FLAT_RADIUS_M:
        raise SkyhaulError(
            f"the nearest hub is {gap_m / 1000:,.0f} km from the sites, so the two files seem to "
            "use different coordinates. Check hubs.crs and hubs.swap_axes."
        )
