"""What has changed since the earlier plan."""

from collections.abc import Iterator, Sequence

import pandas as pd

from skyhaul.errors import counted, listed
from skyhaul.planning.changes import Changes

_KINDS = {"re_aim": "to re-aim", "new": "newly served", "dropped": "no longer served"}


def of_changes(changes: Changes, hubs: pd.DataFrame) -> Iterator[str]:
    """`hubs` is the written table."""
    yield from _of_sites(changes.counts)
    groups = {"gone": changes.lost.id.tolist(), "new": changes.new, "moved": changes.moved}
    for change, ids in groups.items():
        if ids:
            yield f"Hubs {change}: {listed(ids)}."
    if changes.new_feeders:
        fed = hubs[hubs.id.isin(changes.new_feeders)]
        feeders = listed(f"{hub.fed_by} to {hub.id}" for hub in fed.itertuples())
        yield f"Feeders to aim, each a visit to a gateway: {feeders}. They are in links.csv."


def of_blocked(links: Sequence[tuple[str, str]]) -> Iterator[str]:
    if links:
        yield f"Found blocked, and not used: {listed(f'{site} to {hub}' for site, hub in links)}."


def _of_sites(counts: pd.Series) -> Iterator[str]:
    if counts.empty:
        yield "Changes: no site's dish needs a visit."
        return
    parts = (f"{counted(counts[kind], 'site')} {_KINDS[kind]}" for kind in _KINDS if kind in counts)
    yield f"Changes: {listed(parts)}. changes.csv lists them."
