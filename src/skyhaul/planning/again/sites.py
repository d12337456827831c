"""The sites of a plan that follows another: the earlier ones or a new file's, with any edits."""

import math
from pathlib import Path

import pandas as pd

from skyhaul.config.documents import Document
from skyhaul.config.position_file import PLAIN_METRES, PositionFile
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError, naming
from skyhaul.planning.again.carrying import AS_WRITTEN, READING_KEYS, carried, without_reading_keys
from skyhaul.planning.again.inherited import section
from skyhaul.planning.again.news import News, edited_value, require_known
from skyhaul.planning.defaults import plan_settings
from skyhaul.planning.folder import header_of, is_site_table
from skyhaul.planning.record import SITE_FACTS, Record, position_in, site_rows
from skyhaul.positions.inputs import read_site_file
from skyhaul.positions.read import Positions


def read_sites(earlier: Record, given: Document, scratch: Path) -> tuple[Positions, pd.DataFrame]:
    """The file as it is understood, and its rows as a record would hold them."""
    own = section(given, "sites")
    if not own.get("file"):
        _require_read_as_before(earlier, own)
        return _read(given, site_settings(own, earlier.sites, scratch)), earlier.sites
    if is_site_table(path := Path(own["file"]).expanduser()):
        own = _for_a_plans_table(own, header_of(path)) | {"file": own["file"]}
    file = _read(given, own)
    return file, _with_earlier_draws(site_rows(file), earlier)


def edited(sites: pd.DataFrame, news: News) -> pd.DataFrame:
    sites = sites.copy()
    for name, values in news.edits.items():
        with naming("--site"):
            require_known(name, sites.id.tolist(), "site")
        for column, value in values.items():
            if column not in sites:
                sites[column] = False if column == "gateway" else math.nan
            with naming(f"--site {name}"):
                sites.loc[sites.id == name, column] = edited_value(column, value)
            if column == "demand_mbps":
                sites.loc[sites.id == name, "drawn"] = False
    return sites


def site_settings(given: Document, sites: pd.DataFrame, scratch: Path) -> Document:
    """The section `sites`, for these rows."""
    table = sites.filter(["id", *position_in(sites), *SITE_FACTS])
    file = carried(table, scratch / "sites.csv")
    return _for_a_plans_table(given, list(table)) | AS_WRITTEN | {"file": file}


def _for_a_plans_table(given: Document, header: list[str]) -> Document:
    """It has its own headers. A column that the user has added and named is read too."""
    named = {role: own for role, own in section(given, "columns").items() if own in header}
    columns = {role: named.get(role, role) for role in SITE_FACTS if role in (*header, *named)}
    columns["id"] = "id"
    if "latitude" in header:
        columns |= {"latitude": "latitude", "longitude": "longitude"}
        return without_reading_keys(given) | {"columns": columns}
    columns |= {"x": "x_m", "y": "y_m"}
    return without_reading_keys(given) | {"columns": columns, "crs": PLAIN_METRES}


def _read(given: Document, sites: Document) -> Positions:
    """The radio and the surface decide whether heights are read."""
    others = {key: given[key] for key in ("preset", "channel", "surface") if key in given}
    file = read_site_file(plan_settings(others | {"sites": sites}))
    assert file
    return file


def _require_read_as_before(earlier: Record, sites: Document) -> None:
    before, now = (
        validate(PositionFile, {key: own[key] for key in READING_KEYS if key in own}, "sites")
        for own in (section(earlier.settings, "sites"), sites)
    )
    changed = [key for key in READING_KEYS if getattr(before, key) != getattr(now, key)]
    if earlier.lacks:  # the settings are being given again, so only an unread column is new
        unread = [role for role in SITE_FACTS if role not in earlier.sites]
        changed = [f"columns.{role}" for role in unread if getattr(now.columns, role)]
    if changed:
        raise SkyhaulError(
            f"sites.{changed[0]} says how to read the file of sites, and the earlier plan holds"
            " only what was read then. Name that file again, as in `skyhaul plan FILE --from OLD`."
        )


def _with_earlier_draws(rows: pd.DataFrame, earlier: Record) -> pd.DataFrame:
    """A row with no demand keeps what was drawn for its id, wherever it now is in the file."""
    drawn_mbps = rows.id.map(earlier.sites[earlier.sites.drawn].set_index("id").demand_mbps)
    demand_mbps = rows.demand_mbps.where(~rows.drawn, drawn_mbps)
    return rows.assign(demand_mbps=demand_mbps, drawn=rows.drawn | (demand_mbps == drawn_mbps))
