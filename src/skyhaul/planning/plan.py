"""A plan, wholly in memory."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.metrics.network import Network
from skyhaul.planning.names import CHANGE_COLUMNS
from skyhaul.planning.record import Record
from skyhaul.planning.report.verdict import Verdict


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
    moved: list[str]  # the ids of those that fly elsewhere
    new_feeders: list[str]  # the ids of the hubs whose feeder must be aimed anew
    candidates: pd.DataFrame  # the legal ones, and whether each is `used`
    fragile: pd.DataFrame  # the rows of `links` to survey first, with the worst first
    mother: pd.DataFrame  # its position, in one row or none
    verdict: Verdict
    settings: Settings
    network: Network  # unrounded, and with merged rows as one site
    tried: pd.Series  # the share served, by each hub count that was tried
    record: Record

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
