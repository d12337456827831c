"""The hubs of a plan that follows another: which still fly, and whether any are to be added."""

from pathlib import Path

import pandas as pd

from skyhaul.config.documents import Document
from skyhaul.config.position_file import PositionFile
from skyhaul.errors import SkyhaulError, listed, naming
from skyhaul.planning.again.carrying import AS_WRITTEN, carried, without_reading_keys
from skyhaul.planning.again.inherited import section
from skyhaul.planning.again.news import News, require_known
from skyhaul.planning.defaults import plan_settings
from skyhaul.planning.record import Record, hub_rows, position_in
from skyhaul.positions.inputs import HubFiles, hub_sources, read_hub_files
from skyhaul.positions.read import Positions

_SAME_PLACE = {"latitude": 5e-7, "longitude": 5e-7, "x_m": 0.05, "y_m": 0.05}
_LOWEST_FLOOR_M = 5


def read_new_files(given: Document, sites: Positions) -> HubFiles:
    """The files of hubs that are given now. A record names none."""
    hubs = section(given, "hubs")
    own = {key: hubs[key] for key in (*PositionFile.model_fields, *HubFiles._fields) if key in hubs}
    others = {key: given[key] for key in ("preset", "channel") if key in given}
    settings = plan_settings(others | {"hubs": own})
    return read_hub_files(hub_sources(settings.hubs), sites, settings.channel.bands)


def still_flying(earlier: Record, files: HubFiles, news: News) -> pd.DataFrame:
    """A new hubs.file replaces the earlier hubs, and a new hubs.keep joins them."""
    with naming("--lost"):
        for name in news.lost:
            require_known(name, earlier.hubs.id.tolist(), "hub")
    hubs = hub_rows(files.file.table if files.file else earlier.hubs)
    if files.keep:
        more = hub_rows(files.keep.table)
        _require_same_places(hubs, more)
        hubs = pd.concat([hubs, more[~more.id.isin(hubs.id)]], ignore_index=True)
    return hubs[~hubs.id.isin([*news.lost, *retired_ids(earlier.settings)])]


def retired_ids(given: Document) -> tuple[str, ...]:
    own = {"retired_ids": section(given, "hubs").get("retired_ids") or ()}
    return plan_settings({"hubs": own}).hubs.retired_ids


def adds_hubs(news: News) -> bool:
    """Only a count or a target that is given again does."""
    given = section(news.settings, "hubs")
    return any(given.get(key) for key in ("count", "target_share", "target_under"))


def hub_settings(
    given: Document, hubs: pd.DataFrame, candidates: pd.DataFrame | None, news: News, scratch: Path
) -> Document:
    """The section `hubs`, which keeps these."""
    own = without_reading_keys(given) | AS_WRITTEN
    if len(hubs):
        own["keep"] = carried(hubs, scratch / "hubs.csv")
    if candidates is not None:
        own["candidates"] = carried(candidates, scratch / "candidates.csv")
    if adds_hubs(news):
        _require_room_for(hubs, own.get("count"))
        return own
    if hubs.empty:
        raise SkyhaulError("No hub is left. To add some, set hubs.count or hubs.target_share.")
    own |= {"count": len(hubs), "target_share": None, "target_under": []}
    # Nothing is placed, so it is no fault if hubs from a file flew below the floor.
    if own.get("layout", "optimized") == "optimized":
        own["min_altitude_m"] = _LOWEST_FLOOR_M
    return own


def limits_for(hubs: pd.DataFrame, earlier: Record, news: News) -> Document:
    """A limit that lists a value for each hub loses the values of those that are gone."""
    limits, stays = {}, earlier.hubs.id.isin(hubs.id)
    for key in ("hub_bandwidth_mhz", "hub_links"):
        each = section(earlier.settings, "limits").get(key)
        is_given_now = key in section(news.settings, "limits")
        if isinstance(each, list) and len(each) == len(stays) and not is_given_now:
            limits[key] = [value for value, stay in zip(each, stays, strict=True) if stay]
    return {"limits": limits} if limits else {}


def _require_room_for(hubs: pd.DataFrame, count: object) -> None:
    if isinstance(count, int) and count < len(hubs):
        raise SkyhaulError(
            f"hubs.count is {count:,}, but it includes the hubs that still fly: {listed(hubs.id)}."
            " To fly fewer, name each hub that comes down with --lost."
        )


def _require_same_places(hubs: pd.DataFrame, more: pd.DataFrame) -> None:
    first, second = (own.set_index("id")[position_in(own)] for own in (hubs, more))
    differs = (first - second).abs().gt(pd.Series(_SAME_PLACE)[first.columns]).any(axis=1)
    if differs.any():
        raise SkyhaulError(
            f"hubs.keep: the earlier plan has {listed(differs.index[differs])} elsewhere. Give each"
            " hub that you add an id of its own, or move hubs with a whole new hubs.file."
        )
