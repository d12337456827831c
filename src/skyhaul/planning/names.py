"""The names of a plan's files and columns, which are known before any work."""

from skyhaul.config.settings import Settings

RECORD, CHANGES = "plan.json", "changes.csv"
LINK_COLUMNS = [
    *("site", "hub", "role", "band", "range_m", "azimuth_deg", "elevation_deg", "path_loss_db"),
    *("received_dbm", "sinr_db", "margin_db", "rate_mbps", "bandwidth_mhz"),
]
CHANGE_COLUMNS = ["site", "change", "old_hub", "new_hub", "azimuth_deg", "elevation_deg"]
HOLDS_COLUMNS = ["condition", "cases", "as_planned", "reassociated", "reassociated_low"]

_ALWAYS = [
    "plan.txt",
    "plan.html",
    "sites.csv",
    "hubs.csv",
    "links.csv",
    "summary.csv",
    "holds.csv",
]
_GEOGRAPHIC = ["plan.geojson", "plan.kml"]
_PICTURES = [
    f"{stem}.{suffix}"
    for stem in ("map", "holds", "sizing", "profiles")
    for suffix in ("pdf", "png", "svg")
]
POSSIBLE_NAMES = [*_ALWAYS, CHANGES, RECORD, *_GEOGRAPHIC, *_PICTURES]


def file_names(settings: Settings, geographic: bool) -> list[str]:
    """Exactly the files of a plan with these settings."""
    names, stems = [*_ALWAYS, RECORD], ["map", "holds"]
    if settings.previous:
        names.append(CHANGES)
    if geographic:
        names += _GEOGRAPHIC
    if settings.hubs.target_share:
        stems.append("sizing")
    if settings.surface.files:
        stems.append("profiles")
    suffixes = sorted({"png", *settings.figures.formats})
    return names + [f"{stem}.{suffix}" for stem in stems for suffix in suffixes]
