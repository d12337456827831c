"""What a crew must do, to turn an earlier plan into this one."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from skyhaul.planning.names import CHANGE_COLUMNS
from skyhaul.planning.record import DEGREES, METRES, Record
from skyhaul.planning.trial import PlannedTrial
from skyhaul.positions.frame import Frame
from skyhaul.settling.previous import read_previous

_SAME_PLACE_M = 0.05


class Changes(NamedTuple):
    table: pd.DataFrame  # as changes.csv
    counts: pd.Series  # of sites, by their change; merged rows count once
    lost: pd.DataFrame  # the hubs that fly no more, in this plan's frame
    new: list[str]  # the ids of the hubs that were not there before
    moved: list[str]  # and of those that fly elsewhere
    new_feeders: list[str]  # and of those whose feeder must be aimed


def changes_in(trial: PlannedTrial, sites: pd.DataFrame, earlier: Record | None) -> Changes | None:
    """None unless the plan follows another. `sites` is the written table.

    The setting `previous` alone tells of no hubs, so they are then taken to be the same.
    """
    hubs, fed = trial.network.hubs, trial.network.fed
    hubs = hubs.assign(fed_by=pd.Series(trial.scene.sites.id[fed.gateway_index], fed.index))
    if earlier:
        sites_before, hubs_before = earlier.sites, _in_frame(earlier.hubs, trial.scene.frame)
        moved_sites = _moved(_in_frame(earlier.sites, trial.scene.frame), sites, METRES)
    elif trial.settings.previous:
        previous = read_previous(Path(trial.settings.previous).expanduser())
        sites_before = pd.DataFrame(previous.items(), columns=["id", "hub"])
        sites_before, hubs_before = sites_before.mask(sites_before == ""), hubs
        moved_sites = []
    else:
        return None
    moved = _moved(hubs_before, hubs, [*METRES, "altitude_m"])
    lost = hubs_before[~hubs_before.id.isin(hubs.id)].filter(["id", *METRES, *DEGREES])
    table = _site_changes(sites_before, sites, moved, moved_sites)
    is_merged = table.site.isin(sites.id) & ~table.site.isin(trial.network.sites.id)
    return Changes(
        table=table,
        counts=table.change[~is_merged].value_counts(),
        lost=lost,
        new=hubs.id[~hubs.id.isin(hubs_before.id)].tolist(),
        moved=moved,
        new_feeders=_new_feeders(hubs_before, hubs, moved, moved_sites),
    )


def _site_changes(
    before: pd.DataFrame, sites: pd.DataFrame, moved_hubs: list[str], moved_sites: list[str]
) -> pd.DataFrame:
    """A line for each site whose hub differs, or whose link has an end that has moved.

    `before` and `sites` have `id` and `hub`. A site that has left the plan is dropped.
    """
    old_hub, now = before.set_index("id").hub, sites.set_index("id")
    ids = now.index.append(old_hub.index.difference(now.index, sort=False))
    table = now.reindex(ids).rename(columns={"hub": "new_hub"}).assign(old_hub=old_hub, site=ids)
    had, has = table.old_hub.notna(), table.new_hub.notna()
    table["change"] = np.select([had & has, has], ["re_aim", "new"], "dropped")
    differs = table.old_hub.fillna("") != table.new_hub.fillna("")
    differs |= table.new_hub.isin(moved_hubs) | (has & table.site.isin(moved_sites))
    return table.loc[differs, CHANGE_COLUMNS].reset_index(drop=True)


def _new_feeders(
    before: pd.DataFrame, hubs: pd.DataFrame, moved_hubs: list[str], moved_sites: list[str]
) -> list[str]:
    old_gateway = before.reindex(columns=["id", "fed_by"]).set_index("id").fed_by
    fed = hubs.dropna(subset="fed_by")
    has_moved = fed.id.isin(moved_hubs) | fed.fed_by.isin(moved_sites)
    return fed.id[(fed.fed_by != fed.id.map(old_gateway)) | has_moved].tolist()


def _in_frame(nodes: pd.DataFrame, frame: Frame | None) -> pd.DataFrame:
    """An earlier plan's, with x_m and y_m in this plan's frame."""
    if not frame or "latitude" not in nodes:
        return nodes
    x_m, y_m = frame.to_metres(nodes.latitude.to_numpy(float), nodes.longitude.to_numpy(float))
    return nodes.assign(x_m=x_m, y_m=y_m)


def _moved(before: pd.DataFrame, now: pd.DataFrame, axes: list[str]) -> list[str]:
    """The ids that both have, at different places. Only a new file can do that."""
    old_m, new_m = (
        table.set_index("id").reindex(columns=axes).astype(float) for table in (before, now)
    )
    apart_m = (new_m - old_m).abs().max(axis=1)
    return apart_m.index[apart_m > _SAME_PLACE_M].tolist()
