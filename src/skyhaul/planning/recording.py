"""Making the record of a plan that has just been worked out."""

import pandas as pd

from skyhaul.config.documents import Document
from skyhaul.planning.record import METRES, Origin, Record, hub_rows, plain, position_in, site_rows
from skyhaul.planning.references import surface_digests, with_full_paths
from skyhaul.planning.trial import PlannedTrial
from skyhaul.positions.read import Positions

# The record holds what these files said, so it has no need of them.
_FILES_OF_POSITIONS = {"sites": ("file",), "hubs": ("file", "candidates", "keep")}


def record_of(
    trial: PlannedTrial,
    sites: pd.DataFrame,
    hubs: pd.DataFrame,
    site_file: Positions | None,
    candidates: Positions | None,
    origin: Origin,
) -> Record:
    """`sites` and `hubs` are the written tables."""
    network = trial.network
    rows = site_rows(site_file) if site_file else network.sites[["id", *METRES]].assign(drawn=True)
    rows["drawn"] = (rows.drawn | rows.id.isin(origin.drawn)) & (sites.reason != "gateway")
    settings = with_full_paths(plain(without_files_of_positions(origin.given)))
    return Record(
        settings=settings,
        sites=rows.assign(demand_mbps=sites.demand_mbps, hub=sites.hub),
        hubs=hub_rows(network.hubs).join(hubs.filter(["fed_by"])),
        candidates=hub_rows(candidates.table) if candidates else None,
        mother=_position(network.mother),
        digests=surface_digests(settings),
        caveats=origin.earlier.caveats if origin.earlier else [],
    )


def without_files_of_positions(given: Document) -> Document:
    kept = {key: value for key, value in given.items() if key not in ("previous", "published")}
    for section, files in _FILES_OF_POSITIONS.items():
        own = kept.pop(section, None) or {}
        if others := {key: value for key, value in own.items() if key not in files}:
            kept[section] = others
    return kept


def _position(mother: pd.DataFrame) -> Document | None:
    if mother.empty:
        return None
    return mother[[*position_in(mother), "altitude_m"]].iloc[0].to_dict()
