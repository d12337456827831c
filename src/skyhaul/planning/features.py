"""A plan as points, lines and areas, each with its facts and its look, for GeoJSON and KML."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from skyhaul.figures.layers import (
    FEEDER,
    OPTICAL_LINK,
    PRIORITY_SITE,
    Mark,
    Stroke,
    band_stroke,
    mark_layers,
)
from skyhaul.metrics.network import Network
from skyhaul.planning.plan import Plan

if TYPE_CHECKING:
    from shapely import MultiPolygon

    from skyhaul.surface.zones import Zone

Facts = dict[str, Any]  # `kind` comes first, and what is missing is None

_KINDS = {"hubs": "hub", "mother": "mother", "sites": "site", "candidates": "candidate"}
_SITE_FACTS = ["hub", "demand_mbps", "sinr_db", "bandwidth_mhz"]
_OPTICAL_FACTS = ["optical_margin_db", "least_visibility_km"]


class Point(NamedTuple):
    facts: Facts  # with an id, a latitude and a longitude
    look: Mark


class Line(NamedTuple):
    facts: Facts
    look: Stroke
    start: Facts
    end: Facts


class Area(NamedTuple):
    facts: Facts
    zone: "Zone"
    outline: "MultiPolygon"  # in longitude and latitude, cut at the date line


def plain_cells(table: pd.DataFrame) -> pd.DataFrame:
    """With None for what is missing or infinite, as JSON has neither."""
    missing = table.isna()
    for name in table.select_dtypes(float):
        missing[name] |= np.isinf(table[name])
    return table.astype(object).where(~missing, None)


def network_of_rows(plan: Plan) -> Network:
    """The plan's network, but with a site for each row of sites.csv, merged or not."""
    sites = plan.sites.reset_index(drop=True)
    hub_ids = pd.Index(plan.hubs.id, dtype=object)
    sites["hub_index"] = hub_ids.get_indexer(pd.Index(sites.hub, dtype=object))
    if "priority" in sites:
        sites["priority"] = sites.priority.fillna(0).astype(int)
    return plan.network._replace(sites=sites)


def points(plan: Plan) -> list[Point]:
    """The hubs, the mother hub, the sites and the unused candidates, each in its table's order."""
    looks = {
        (layer.table, row): layer.look
        for layer in mark_layers(network_of_rows(plan))
        if layer.look != PRIORITY_SITE  # a ring around another mark
        for row in layer.rows
    }
    return [
        Point(facts, looks[table, row])
        for table, kind in _KINDS.items()
        for row, facts in enumerate(_records(getattr(plan, table), kind))
        if (table, row) in looks
    ]


def lines(plan: Plan) -> Iterator[Line]:
    """The link of each served row, each hub's feeder, and each hub's optical link."""
    hubs = {hub["id"]: hub for hub in _records(plan.hubs, "hub")}
    sites = {site["id"]: site for site in _records(plan.sites, "site")}
    strokes = {band: band_stroke(band, plan.hubs) for band in set(plan.hubs.band)}
    for site in sites.values():
        if site["hub"] is not None:
            hub = hubs[site["hub"]]
            facts = {"kind": "link", "site": site["id"], **_only(site, _SITE_FACTS)}
            yield Line(facts | {"band": hub["band"]}, strokes[hub["band"]], site, hub)
    for feeder in _records(plan.links[plan.links.role == "feeder"].drop(columns="role"), "feeder"):
        yield Line(feeder, FEEDER, sites[feeder["site"]], hubs[feeder["hub"]])
    for mother in _records(plan.mother, "mother"):
        for hub in hubs.values():
            facts = {"kind": "optical_link", "hub": hub["id"], **_only(hub, _OPTICAL_FACTS)}
            yield Line(facts, OPTICAL_LINK, hub, mother)


def areas(plan: Plan) -> Iterator[Area]:
    """The zones that the plan heeded. They end a little outside its window, however large."""
    surface, frame = plan.network.surface, plan.network.frame
    if not (surface and surface.zones and frame):
        return
    from skyhaul.planning.areas import in_degrees  # a plan with no surface is spared shapely

    for zone in surface.zones:
        facts: Facts = {"kind": "zone", "name": zone.name, "limits": zone.span}
        for side, limit in (("floor", zone.floor), ("ceiling", zone.ceiling)):
            for datum, height_m in limit._asdict().items():
                facts[f"{side}_{datum}"] = round(height_m, 2) if np.isfinite(height_m) else None
        yield Area(facts, zone, in_degrees(zone.outline, frame))


def _records(table: pd.DataFrame, kind: str) -> list[Facts]:
    cells = plain_cells(table.drop(columns=["x_m", "y_m"], errors="ignore"))
    return [{"kind": kind, **dict(zip(cells, row, strict=True))} for row in cells.to_numpy()]


def _only(facts: Facts, names: list[str]) -> Facts:
    return {name: facts[name] for name in names}
