"""What has changed since the earlier plan."""

from collections.abc import Iterator

import pandas as pd

from skyhaul.errors import counted
from skyhaul.planning.changes import Changes, feeders_to_aim
from skyhaul.planning.report.words import listed

_KINDS = {"re_aim": "to re-aim", "new": "newly served", "dropped": "no longer served"}


def of_changes(changes: Changes, hubs: pd.DataFrame) -> Iterator[str]:
    """`hubs` is the written table."""
    yield from _of_sites(changes.table)
    yield from _of_hubs(changes.hubs_before, hubs, changes.moved)
    if len(fed := feeders_to_aim(changes, hubs)):
        feeders = listed(f"{hub.fed_by} to {hub.id}" for hub in fed.itertuples())
        yield f"Feeders to aim, each a visit to a gateway: {feeders}. They are in links.csv."


def _of_sites(changes: pd.DataFrame) -> Iterator[str]:
    if changes.empty:
        yield "Changes: no site's dish needs a visit."
        return
    counts = changes.change.value_counts()
    parts = (f"{counted(counts[kind], 'site')} {_KINDS[kind]}" for kind in _KINDS if kind in counts)
    yield f"Changes: {listed(parts)}. changes.csv lists them."


def _of_hubs(before: pd.DataFrame, hubs: pd.DataFrame, moved: pd.Series) -> Iterator[str]:
    groups = {
        "gone": before.id[~before.id.isin(hubs.id)],
        "new": hubs.id[~hubs.id.isin(before.id)],
        "moved": moved,
    }
    for change, ids in groups.items():
        if len(ids):
            yield f"Hubs {change}: {listed(ids)}."
