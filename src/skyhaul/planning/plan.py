"""A plan, wholly in memory."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.metrics.network import Network
from skyhaul.planning import record
from skyhaul.planning.names import CHANGE_COLUMNS
from skyhaul.planning.report.verdict import Verdict

Record = dict[str, Any]
_RADIO_FACTS = ("hub", "demand_mbps", "sinr_db", "bandwidth_mhz")
_OPTICAL_FACTS = ("optical_margin_db", "least_visibility_km")


class Tables(NamedTuple):
    """Each is as in its CSV file."""

    sites: pd.DataFrame
    hubs: pd.DataFrame
    links: pd.DataFrame
    holds: pd.DataFrame
    summary: pd.DataFrame
    changes: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The first six fields are as in their CSV files."""

    sites: pd.DataFrame
    hubs: pd.DataFrame
    links: pd.DataFrame
    holds: pd.DataFrame
    summary: pd.DataFrame
    changes: pd.DataFrame | None  # unless it follows an earlier plan
    lost: pd.DataFrame  # the earlier plan's hubs that fly no more
    candidates: pd.DataFrame  # the legal ones, and whether each is `used`
    fragile: pd.DataFrame  # the rows of `links` to survey first, with the worst first
    mother: pd.DataFrame  # its position, in one row or none
    verdict: Verdict
    settings: Settings
    network: Network  # unrounded, and with merged rows as one site
    tried: pd.Series  # the share served, by each hub count that was tried
    record: record.Record

    def __repr__(self) -> str:
        return f"<Plan of {self.verdict.headline}>"

    @property
    def served_share(self) -> float:
        """Of the demand, unrounded."""
        return self.network.served_share

    @property
    def tables(self) -> Tables:
        changes = pd.DataFrame(columns=CHANGE_COLUMNS) if self.changes is None else self.changes
        return Tables(self.sites, self.hubs, self.links, self.holds, self.summary, changes)

    @property
    def text(self) -> str:
        """The summary that is printed, and kept as plan.txt."""
        return self.verdict.text

    def features(self) -> tuple[list[Record], list[tuple[Record, Record, Record]]]:
        """For a geographic plan: its points, and its links as (facts, one end, the other)."""
        hubs, sites = _records(self.hubs, "hub"), _records(self.sites, "site")
        mothers, hub_named = _records(self.mother, "mother"), {hub["id"]: hub for hub in hubs}
        links = [
            (_facts("link", "site", site, _RADIO_FACTS), site, hub_named[site["hub"]])
            for site in sites
            if site["hub"] is not None
        ]
        links += [
            (_facts("optical_link", "hub", hub, _OPTICAL_FACTS), hub, mother)
            for mother in mothers
            for hub in hubs
        ]
        return hubs + mothers + sites, links


def plain_cells(table: pd.DataFrame) -> pd.DataFrame:
    """With None for what is missing or infinite, as JSON has neither."""
    return table.astype(object).where(table.notna() & ~table.isin([np.inf, -np.inf]), None)


def _records(table: pd.DataFrame, kind: str) -> list[Record]:
    cells = plain_cells(table.drop(columns=["x_m", "y_m"]))
    return [{"kind": kind, **dict(zip(cells, row, strict=True))} for row in cells.to_numpy()]


def _facts(kind: str, end: str, point: Record, names: tuple[str, ...]) -> Record:
    return {"kind": kind, end: point["id"], **{name: point[name] for name in names}}
