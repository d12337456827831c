"""A plan's tables, as people read them. Those of the sites and the hubs read back as input."""

import numpy as np
import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.planning.hovering import hover_room
from skyhaul.planning.names import LINK_COLUMNS
from skyhaul.planning.record import DEGREES, METRES, position_in
from skyhaul.planning.rounding import down, rounded, rounded_sinr_db
from skyhaul.planning.trial import PlannedTrial

# A release adds columns at the end. Each is left out of a plan that it does not apply to.
_SITE_COLUMNS = [
    *("id", *METRES, "demand_mbps", "hub", "sinr_db", "bandwidth_mhz", "reason", *DEGREES),
    *("azimuth_deg", "elevation_deg", "height_m", "ground_m", "clearance_m", "priority", "gateway"),
]
_HUB_COLUMNS = [
    *("id", *METRES, "altitude_m", "links", "bandwidth_mhz", "rate_mbps", *DEGREES, "ground_m"),
    *("optical_margin_db", "least_visibility_km", "band", "fed_by", "place", "kept"),
    *("altitude_amsl_m", "hover_m", "hover_no_ceiling_m"),
]
_LINK_COLUMNS = [*LINK_COLUMNS, "clearance_m", "clear_chance", "availability"]


def with_links(sites: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Each served site gains its link's figures. Its `mhz_per_mbps` includes the feeder's."""
    serving = links[links.role == "serving"].set_index("site_index")
    of_feeder = links[links.role == "feeder"].set_index("hub_index").mhz_per_mbps
    serving["mhz_per_mbps"] += of_feeder.reindex(serving.hub_index, fill_value=0).to_numpy()
    figures = ["hub", "sinr_db", "azimuth_deg", "elevation_deg", "clearance_m", "mhz_per_mbps"]
    return sites.join(serving.filter(figures))


def site_table(sites: pd.DataFrame, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A line for each of the input's `rows`, which have an id, a `site` and any demand_mbps.

    `sites` are as `with_links` gives them.
    """
    table = sites.iloc[rows.site].reset_index(drop=True)
    table["id"] = rows.id.to_numpy()
    table["demand_mbps"] = _row_demands_mbps(rows.reset_index(drop=True), table.demand_mbps)
    table["bandwidth_mhz"] = table.demand_mbps * table.mhz_per_mbps
    table["reason"] = table.reason.where(table.hub_index < 0)
    if settings.sites.columns.priority:
        priority = table.reindex(columns=["priority"]).priority
        table["priority"] = priority.where(priority > 0).astype("Int64")
    given = position_in(table) if settings.sites.file else []
    table["sinr_db"] = rounded_sinr_db(table.sinr_db, settings.limits.min_sinr_db)
    return rounded(table.filter(_SITE_COLUMNS), [*given, "demand_mbps"])


def _row_demands_mbps(rows: pd.DataFrame, site_mbps: pd.Series) -> pd.Series:
    """Rows with no demand share what their site has left, and the first takes the odd digits."""
    given_mbps = rows.reindex(columns=["demand_mbps"]).demand_mbps.astype(float)
    blank = given_mbps.isna()
    left_mbps = (site_mbps - given_mbps.groupby(rows.site).transform("sum")).clip(0)
    blank_count = blank.groupby(rows.site).transform("sum").clip(1)
    each_mbps = down(left_mbps / blank_count, 6)
    rest_mbps = (left_mbps - (blank_count - 1) * each_mbps).round(9)
    first_mbps = left_mbps.where(blank_count == 1, rest_mbps)
    is_first = blank.groupby(rows.site).cumsum() == 1
    return given_mbps.fillna(first_mbps.where(is_first, each_mbps))


def hub_table(trial: PlannedTrial, sites: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """A hub's bandwidth is the sum of what `sites`, the written table, gives its sites."""
    settings, exact = trial.settings, trial.network.hubs.copy()
    if settings.sites.columns.gateway:
        exact["fed_by"] = links[links.role == "feeder"].set_index("hub_index").site
    if settings.hubs.candidates:
        place = exact.reindex(columns=["place"]).place
        exact["place"] = place.where(place != "")
    if trial.hubs.kept.all():  # the column is to tell them from new ones
        exact = exact.drop(columns="kept", errors="ignore")
    if trial.scene.surface:
        exact["altitude_amsl_m"] = exact.ground_m + exact.altitude_m
        if not settings.surface.terrain:
            exact["altitude_amsl_m"] = np.nan  # nothing says where the sea is
        exact = exact.join(hover_room(trial, links[links.role != "backup"]))
    given = [*position_in(exact), "altitude_m"] if settings.hubs.file else []
    hubs = rounded(exact.filter(_HUB_COLUMNS), given)
    used_mhz = sites.groupby("hub").bandwidth_mhz.sum().reindex(hubs.id, fill_value=0).round(3)
    # Rounding up must not lift a hub over the ceiling.
    altitude_m = hubs.altitude_m.clip(upper=exact.altitude_m.clip(settings.hubs.altitude_m))
    return hubs.assign(altitude_m=altitude_m, bandwidth_mhz=used_mhz.to_numpy(float))


def link_table(links: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    table = rounded(links.filter(_LINK_COLUMNS))
    return table.assign(sinr_db=rounded_sinr_db(links.sinr_db, settings.limits.min_sinr_db))
