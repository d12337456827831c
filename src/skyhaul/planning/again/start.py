"""A replan as an ordinary plan: `hubs.keep` has the hubs, and `previous` the earlier links."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from skyhaul.config.documents import Document, merge
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError, listed, naming
from skyhaul.planning.again.carrying import carried
from skyhaul.planning.again.hubs import (
    adds_hubs,
    hub_settings,
    limits_for,
    read_new_files,
    retired_ids,
    still_flying,
)
from skyhaul.planning.again.inherited import inherited_settings, section
from skyhaul.planning.again.news import News, require_known
from skyhaul.planning.again.sites import edited, read_sites, site_settings
from skyhaul.planning.defaults import plan_settings
from skyhaul.planning.record import Origin, Record, hub_rows
from skyhaul.planning.recording import without_files_of_positions
from skyhaul.planning.report.assumptions import of_left_out
from skyhaul.positions.inputs import HubFiles
from skyhaul.positions.read import Positions


class Start(NamedTuple):
    settings: Settings
    origin: Origin
    inputs: list[Path]  # the files of positions that the user has given now
    reading_notes: list[str]  # on those files


def start_from(earlier: Record, news: News, scratch: Path) -> Start:
    """The settings name files in `scratch`, which must last until the plan is made."""
    given = inherited_settings(earlier, news.settings)
    site_file, sites = read_sites(earlier, given, scratch)
    sites = edited(sites, news)
    hub_files = read_new_files(given, site_file)
    hubs = still_flying(earlier, hub_files, news)
    candidates = (
        hub_rows(hub_files.candidates.table) if hub_files.candidates else earlier.candidates
    )

    # What the next plan inherits in its turn.
    gone = earlier.hubs.id[~earlier.hubs.id.isin(hubs.id)]
    retired = dict.fromkeys([*retired_ids(earlier.settings), *retired_ids(news.settings), *gone])
    lasting = merge(without_files_of_positions(given), limits_for(hubs, earlier, news))
    lasting = merge(lasting, {"hubs": {"retired_ids": list(retired)}})
    lasting["blocked"] = _ever_blocked(earlier, news, sites, hubs)

    document = lasting | {
        "sites": site_settings(section(lasting, "sites"), sites, scratch),
        "hubs": hub_settings(lasting["hubs"], hubs, candidates, news, scratch),
        "blocked": _with_both_ends(lasting["blocked"], site_file, hubs),
        "previous": carried(earlier.sites[["id", "hub"]], scratch / "previous.csv"),
    }
    new_sites = site_file if section(given, "sites").get("file") else None
    notes = list(_notes(earlier, news, new_sites, hub_files))
    return Start(
        settings=plan_settings(document),
        origin=Origin(lasting, earlier, drawn=set(sites.id[sites.drawn]), notes=notes),
        inputs=_files_of_positions(given),
        reading_notes=[note for file in (new_sites, *hub_files) if file for note in file.notes],
    )


def _ever_blocked(
    earlier: Record, news: News, sites: pd.DataFrame, hubs: pd.DataFrame
) -> list[tuple[str, str]]:
    """To set `blocked` adds to these links, and clears none."""
    site_ids, hub_ids = sites.id.tolist(), list(dict.fromkeys([*earlier.hubs.id, *hubs.id]))
    with naming("--blocked"):
        for site, hub in news.blocked:
            if site not in site_ids and site in hub_ids:
                raise SkyhaulError(f"{site} is a hub. Give the site first, and then the hub.")
            require_known(site, site_ids, "site")
            require_known(hub, hub_ids, "hub")
    before, now = (
        plan_settings({"blocked": own.get("blocked") or ()}).blocked
        for own in (earlier.settings, news.settings)
    )
    return list(dict.fromkeys([*before, *now, *news.blocked]))


def _with_both_ends(
    blocked: list[tuple[str, str]], file: Positions, hubs: pd.DataFrame
) -> list[tuple[str, str]]:
    """Those that this plan could use. Rows that are merged go by their site's id."""
    site_of_row = dict(zip(file.rows.id, file.table.id.iloc[file.rows.site], strict=True))
    flying = set(hubs.id)
    return [(site_of_row[row], hub) for row, hub in blocked if row in site_of_row and hub in flying]


def _files_of_positions(given: Document) -> list[Path]:
    names = [section(given, "sites").get("file")]
    names += [section(given, "hubs").get(key) for key in HubFiles._fields]
    return [Path(name).expanduser().absolute() for name in names if name]


def _notes(
    earlier: Record, news: News, new_sites: Positions | None, hub_files: HubFiles
) -> Iterator[str]:
    if news.lost and not adds_hubs(news):
        yield "No hub was added. To add some, give hubs.count or hubs.target_share again."
    if earlier.lacks:
        yield "The earlier plan's settings were not recorded, so only those given now were used."
    for file in filter(None, (hub_files.file, hub_files.keep)):
        if len(ids := file.table.id[file.table.id.isin(retired_ids(earlier.settings))]):
            yield f"Left out {listed(ids)}, lost earlier. A hub that flies again needs a new id."
    yield from of_left_out(new_sites, hub_files)
    if new_sites:
        yield from new_sites.unused
