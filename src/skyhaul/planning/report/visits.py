"""What has changed since the earlier plan."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.errors import counted
from skyhaul.planning.changes import Changes
from skyhaul.planning.report.words import listed

_KINDS = {"re_aim": "to re-aim", "new": "newly served", "dropped": "no longer served"}


def of_changes(changes: Changes, hubs: pd.DataFrame) -> Iterator[str]:
    """`hubs` is the written table."""
    yield from _of_sites(changes.table)
    yield from _of_hubs(changes.hubs_before, hubs, changes.moved)


def _of_sites(changes: pd.DataFrame) -> Iterator[str]:
    if changes.empty:
        yield "Changes: no site's dish needs a visit."
        return
    counts = changes.change.value_counts()
    parts = (f"{counted(counts[kind], 'site')} {_KINDS[kind]}" for kind in _KINDS if kind in counts)
    yield f"Changes: {listed(parts)}. changes.csv lists them."


def _of_hubs(before: pd.DataFrame, hubs: pd.DataFrame, moved: pd.Series) -> Iterator[str]:
    """Both tables have ids, and any fed_by."""
    groups = {
        "gone": before.id[~before.id.isin(hubs.id)],
        "new": hubs.id[~hubs.id.isin(before.id)],
        "moved": moved,
    }
    for change, ids in groups.items():
        if len(ids):
            yield f"Hubs {change}: {listed(ids)}."
    if "fed_by" in hubs:
        old_gateway = before.reindex(columns=["id", "fed_by"]).set_index("id").fed_by
        fed = hubs.dropna(subset="fed_by")
        fed = fed[(fed.fed_by != fed.id.map(old_gateway)) | fed.id.isin(moved)]
        if len(fed):
            feeders = listed(f"{hub.fed_by} to {hub.id}" for hub in fed.itertuples())
            yield f"Feeders to aim, each a visit to a gateway: {feeders}. They are in links.csv."
