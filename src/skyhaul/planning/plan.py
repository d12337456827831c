"""A plan, wholly in memory."""

from dataclasses import dataclass

import pandas as pd

from skyhaul.config.settings import Settings
from skyhaul.metrics.network import Network


@dataclass(frozen=True)
class Plan:
    """The four tables are as in their files."""

    sites: pd.DataFrame
    hubs: pd.DataFrame
    holds: pd.DataFrame
    summary: pd.DataFrame
    served_share: float
    text: str
    settings: Settings
    network: Network
    tried: pd.Series  # the share served, by each hub count that was tried

    @property
    def geographic(self) -> bool:
        return "latitude" in self.sites
